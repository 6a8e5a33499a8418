"""Makes docs/report.png, the README's picture. It needs Chromium."""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import tuning

PICTURE = Path(__file__).parents[1] / "docs" / "report.png"
INSTANCES = {"generate": ["uniform", "clustered"], "customers": 1000, "facilities": 50}
STUDY = {
    "name": "Four heuristics for 50 facilities",
    "problem": "weber",
    "instances": INSTANCES | {"seed": [1, 2, 3, 4, 5]},
    "algorithms": ["splice", "ialt", "imp", {"name": "dvns", "params": {"starts": 1}}],
    "seeds": 3,
    "budget": {"seconds": 0.25},
}

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        tuning.run(STUDY, out=folder, tracking=False)
        subprocess.run([Path(sys.executable).with_name("locatune"), "report", folder], check=True)
        browser = [shutil.which("chromium"), "--headless", "--no-sandbox", "--hide-scrollbars"]
        browser += ["--host-resolver-rules=MAP * ~NOTFOUND", "--window-size=1040,1130"]
        page = Path(folder, "report.html").as_uri()
        subprocess.run([*browser, f"--screenshot={PICTURE}", page], check=True, capture_output=True)

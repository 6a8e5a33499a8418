"""The scenario of SMAC and AClib, as a study."""

import os
import re
from pathlib import Path

from solvers.core.errors import InputError, at, near
from solvers.core.parameters import as_number, plain_number
from tuning.programs import smac_options
from tuning.programs.scenario_lines import command_words, lines_in, path_from, unquoted
from tuning.programs.scenario_study import Setting, Translation, files_under, located
from tuning.study.document import Document
from tuning.terminal import say

NO_LIMIT = 2**31 - 1
Instances = list[tuple[str, list[str]]]  # the place and the words of each

_SETTING = re.compile(r"([A-Za-z][\w-]*)(?:\s*=\s*|\s+)(.*)")
_MARK = re.compile(
    r"^[ \t]*(algo([-_]?exec)?|param[-_]?file|pcs[-_]?(file|fn)|run[-_]?obj)([ \t]*=|[ \t]+[^\s:])",
    re.I | re.M,
)


def is_scenario(text: str) -> bool:
    return bool(_MARK.search(text.replace("\r", "\n")))


def _settings(path: Path) -> tuple[dict[str, Setting], list[str]]:
    """Those that are obeyed, by their usual names, and the names of those without effect."""
    settings, idle = {}, []
    for place, line in lines_in(path):
        if not (found := _SETTING.fullmatch(line)):
            raise InputError(f"{place}: expected 'name = value', got '{line[:80]}'")
        if usual := smac_options.usual_name(name := found[1]):
            settings[usual] = Setting(
                f"{place}: {name}", unquoted(found[2]), path.absolute().parent
            )
        elif smac_options.is_without_effect(name):
            idle.append(name)
        else:
            hint = near(name, smac_options.all_names())
            raise InputError(f"{place}: {name}: this option is not supported; {hint}".rstrip("; "))
    for name in ("algo", "paramfile", "run_obj"):
        if not (name in settings and settings[name].value):
            raise InputError(f"{path}: {name} is missing")
    return {name: each for name, each in settings.items() if each.value}, sorted(idle)


def _home(paramfile: Setting) -> Path:
    """SMAC's paths start from where it is run. That is here, or the scenario's folder, or one
    above that, as in AClib: the first from which the parameter file is found."""
    for folder in (paramfile.folder, Path.cwd(), *paramfile.folder.parents):
        if os.path.isfile(path_from(folder, paramfile.value)):
            return folder
    raise paramfile.fault(f"there is no file {paramfile.value} here, by the scenario, or above it")


def _limit(setting: Setting | None) -> float | None:
    if not setting or setting.value.lower() in ("max", "inf", "none"):
        return None
    with at(setting.place):
        limit = as_number(setting.value, whole=False)
    return plain_number(limit) if limit < NO_LIMIT else None


def _is_on(setting: Setting) -> bool:
    if (word := setting.value.lower()) not in ("1", "true", "on", "0", "false", "off"):
        raise setting.fault(f"expected true or false, got '{word[:40]}'")
    return word in ("1", "true", "on")


def _with_suffix(files: Instances, suffix: Setting) -> Instances:
    try:
        ending = re.compile(f"(?:{suffix.value})$")
    except (re.error, RecursionError, OverflowError) as error:
        raise suffix.fault(f"this is no regular expression ({error})") from None
    if not (kept := [each for each in files if ending.search(os.path.basename(each[1][0]))]):
        raise suffix.fault(f"no instance's name ends in '{suffix.value[:40]}'")
    return kept


def _listed(path: Path, home: Path, folder: Path, *, expects_seeds: bool) -> Instances:
    """A line is a name and maybe a note. The seeds before them are left out; ours are used."""
    lines = [
        (place, re.findall(r'"([^"]*)"', line) if line.startswith('"') else line.split())
        for place, line in lines_in(path)
    ]

    def whole(words: list[str]) -> list[str]:
        return located(located(words, folder), home)

    # SMAC 2 tells a list with seeds by its first line, whatever the option's name. To SMAC3 that
    # number is an instance's name, so a file must follow it.
    first = lines[0][1] if lines else []
    has_seeds = len(first) > 1 and bool(re.fullmatch(r"[+-]?[0-9]+", first[0]))
    has_seeds = has_seeds and (expects_seeds or os.path.isfile(whole(first[1:])[0]))
    start, expected = (1, "a seed and an instance") if has_seeds else (0, "an instance")
    for place, words in lines:
        if not any(words[start : start + 1]):
            raise InputError(f"{place}: expected {expected}")
    return [(place, whole(words[start:])) for place, words in lines]


def _instances(settings: dict[str, Setting], side: str, home: Path, folder: Path) -> Instances:
    seeded = settings.get(f"{side}instance_seed_file")
    if not (listing := settings.get(f"{side}instance_file", seeded)):
        return []
    if os.path.isdir(path := path_from(home, listing.value)):
        files = files_under(path, listing.place)
        suffix = settings.get(f"{side}instance_suffix", settings.get("instance_suffix"))
        return _with_suffix(files, suffix) if suffix else files
    if not os.path.isfile(path):
        raise listing.fault(f"there is no file {path}")
    if not (found := _listed(path, home, folder, expects_seeds=listing is seeded)):
        raise listing.fault("the list holds no instance")
    return found


def _translate_aim(settings: dict[str, Setting], study: Translation) -> None:
    aim, overall = settings["run_obj"], settings.get("overall_obj")
    if aim.value.lower() not in ("runtime", "quality"):
        raise aim.fault(f"expected runtime or quality, got '{aim.value[:40]}'")
    mean = re.fullmatch(r"(?:mean|par)([0-9]{0,9})", overall.value.lower() if overall else "par10")
    if overall and not mean:
        raise overall.fault("only mean, mean10, par10 and their like are supported")
    if (across := settings.get("inter_obj")) and across.value.lower() != "mean":
        raise across.fault("only mean is supported")
    if mean and aim.value.lower() == "runtime":
        if not _limit(settings.get("cutoff_time")):
            raise aim.fault("runtime needs a cutoff_time")
        study.put("tune.aim", "time", aim.place)
        study.put("tune.penalty", int(mean[1] or 1), overall and overall.place)
        if (capping := settings.get("adaptive_capping")) and not _is_on(capping):
            study.put("tune.capping", False)


def _translate_budget(settings: dict[str, Setting], study: Translation, path: Path) -> None:
    limits = {"cutoff_time": "tune.cutoff", "cutoff_length": "budget.evaluations"}
    for name, keys in (limits | {"runcount_limit": "tune.runs", "seed": "tune.seed"}).items():
        limit = _limit(setting := settings.get(name))
        # SMAC's own examples write 0 or -1 for no limit on the run length.
        if setting and limit is not None and (name != "cutoff_length" or limit > 0):
            study.put(keys, limit, setting.place)
    times = [settings[name] for name in ("tunerTimeout", "wallclock_limit") if name in settings]
    if times := [each for each in times if _limit(each) is not None]:
        least = min(times, key=lambda each: _limit(each) or 0)
        study.put("tune.total_seconds", _limit(least), least.place)
    elif _limit(settings.get("runcount_limit")) is None:
        raise InputError(
            f"{path}: there is no budget; set runcount_limit, tunerTimeout or wallclock_limit"
        )


def study_of(path: Path) -> Document:
    (settings, idle), study = _settings(path), Translation(path)
    home, algo = _home(settings["paramfile"]), settings["algo"]
    execdir = settings.get("execdir", Setting(str(path), ".", home))
    folder = path_from(home, execdir.value)
    # A solver that has no instances is called with the name that each SMAC makes up.
    if (use := settings.get("use_instances")) and not _is_on(use):
        study.put_instances("instances", [(use.place, ["no_instance"])])
    else:
        training = _instances(settings, "", home, folder)
        study.put_instances("instances", training or [(str(path), ["0"])])
        if tests := _instances(settings, "test_", home, folder):
            study.put_instances("test_instances", tests)
    with at(algo.place):
        study.put("tune.algorithm.wrapper", command_words(algo.value), algo.place)
    study.put("tune.algorithm.parameters", str(path_from(home, settings["paramfile"].value)))
    study.put("tune.algorithm.folder", str(folder), execdir.place)
    if retries := settings.get("retry_crashed_count"):
        study.put("tune.algorithm.retries", _limit(retries), retries.place)
    _translate_aim(settings, study)
    _translate_budget(settings, study, path)
    if (deterministic := settings.get("deterministic")) and _is_on(deterministic):
        study.put("tune.deterministic", True)
    study.put("workers", 1)
    say(f"{path}: as in SMAC, runs go one at a time unless --workers is set.")
    return study.document(idle)

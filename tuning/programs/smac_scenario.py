"""The scenario of SMAC and AClib, as a study."""

import os
import re
from pathlib import Path

from solvers.core.errors import InputError, at, near
from solvers.core.parameters import as_number, plain_number
from tuning.programs.scenario_lines import command_words, lines_in, path_from, unquoted
from tuning.programs.scenario_study import Setting, Translation, files_under, located
from tuning.study.document import Document
from tuning.terminal import say

# Each option, and its other names. Case, dashes and underscores do not count.
OBEYED = {
    "algo": ("algo_exec", "ta"),
    "execdir": ("algo_exec_dir",),
    "paramfile": ("pcs_file", "pcs_fn", "pcs"),
    "run_obj": ("run_objective",),
    "overall_obj": ("overall_objective", "intra_obj", "intra_instance_obj"),
    "cutoff_time": ("cutoff", "algo_cutoff_time", "target_run_cputime_limit"),
    "cutoff_length": ("algo_cutoff_length",),
    "runcount_limit": ("ta_run_limit", "total_num_runs_limit", "num_runs_limit"),
    "tunerTimeout": ("cputime_limit", "algo_runs_timelimit"),
    "wallclock_limit": ("runtime_limit",),
    "instance_file": ("instances", "instance_dir", "train_inst_fn"),
    "instance_seed_file": (),
    "test_instance_file": ("test_instances", "test_instance_dir", "test_inst_fn"),
    "test_instance_seed_file": (),
    "deterministic": ("algo_deterministic",),
    "adaptive_capping": (),
    "seed": ("num_run",),
}
# These steer SMAC's own search, or its logs. The wrapper has to keep to its own limit on memory.
WITHOUT_EFFECT = (
    *("feature_file", "feature_fn", "test_feature_file", "outdir", "output_dir", "memory_limit"),
    *("cost_for_crash", "abort_on_first_run_crash", "limit_resources", "use_pynisher"),
    *("initial_incumbent", "always_race_default", "minR", "maxR", "rand_prob", "transform_y"),
    *("intensification_percentage", "shared_model", "input_psmac_dirs", "hydra_iterations"),
    *("acq_opt_challengers", "use_ta_time", "validation", "rungroup", "save_instantly"),
    *("check_instances_exist", "iteration_limit", "console_log_level", "log_level"),
)
_WITHOUT_EFFECT_FAMILIES = ("rf", "sls", "intens")
NO_LIMIT = 2**31 - 1

_SETTING = re.compile(r"([A-Za-z][\w-]*)(?:\s*=\s*|\s+)(.*)")
_MARK = re.compile(
    r"^[ \t]*(algo([-_]?exec)?|param[-_]?file|pcs[-_]?(file|fn)|run[-_]?obj)([ \t]*=|[ \t]+[^\s:])",
    re.I | re.M,
)


def is_scenario(text: str) -> bool:
    return bool(_MARK.search(text.replace("\r", "\n")))


def _plain(name: str) -> str:
    return re.sub("[-_]", "", name).lower()


def _settings(path: Path) -> tuple[dict[str, Setting], list[str]]:
    """Those that are obeyed, by their usual names, and the names of those without effect."""
    usual = {_plain(each): name for name, others in OBEYED.items() for each in (name, *others)}
    settings, idle = {}, []
    for place, line in lines_in(path):
        if not (found := _SETTING.fullmatch(line)):
            raise InputError(f"{place}: expected 'name = value', got '{line[:80]}'")
        name, family = found[1], re.split("[-_]", found[1])[0]
        if _plain(name) in usual:
            setting = Setting(f"{place}: {name}", unquoted(found[2]), path.absolute().parent)
            settings[usual[_plain(name)]] = setting
        elif _plain(name) in map(_plain, WITHOUT_EFFECT) or family in _WITHOUT_EFFECT_FAMILIES:
            idle.append(name)
        else:
            hint = near(name, [*OBEYED, *WITHOUT_EFFECT])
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


def _instances(
    setting: Setting, home: Path, folder: Path, *, has_seeds: bool
) -> list[tuple[str, list[str]]]:
    """A line is a name and maybe a note. The seeds before them are left out; ours are used."""
    if os.path.isdir(path := path_from(home, setting.value)):
        return files_under(path, setting.place)
    if not os.path.isfile(path):
        raise setting.fault(f"there is no file {path}")
    found = []
    for place, line in lines_in(path):
        is_csv = line.startswith('"')
        words = re.findall(r'"([^"]*)"', line) if is_csv else line.split()
        if not (words := words[has_seeds:]) or not words[0]:
            raise InputError(f"{place}: expected {'a seed and ' * has_seeds}an instance")
        found.append((place, located(located(words, folder), home)))
    if not found:
        raise setting.fault("the list holds no instance")
    return found


def _translate_aim(settings: dict[str, Setting], study: Translation) -> None:
    aim, overall = settings["run_obj"], settings.get("overall_obj")
    if aim.value.lower() not in ("runtime", "quality"):
        raise aim.fault(f"expected runtime or quality, got '{aim.value[:40]}'")
    mean = re.fullmatch(r"(?:mean|par)([0-9]{0,9})", overall.value.lower() if overall else "par10")
    if overall and not mean:
        raise overall.fault("only mean, mean10, par10 and their like are supported")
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
    for side in ("", "test_"):
        seeded = settings.get(f"{side}instance_seed_file")
        if listing := settings.get(f"{side}instance_file", seeded):
            found = _instances(listing, home, folder, has_seeds=listing is seeded)
            study.put_instances(f"{side}instances", found)
        elif not side:  # as SMAC calls a solver that has no instances
            study.put_instances("instances", [(str(path), ["0"])])
    with at(algo.place):
        study.put("tune.algorithm.wrapper", command_words(algo.value), algo.place)
    study.put("tune.algorithm.parameters", str(path_from(home, settings["paramfile"].value)))
    study.put("tune.algorithm.folder", str(folder), execdir.place)
    _translate_aim(settings, study)
    _translate_budget(settings, study, path)
    if (deterministic := settings.get("deterministic")) and _is_on(deterministic):
        study.put("tune.deterministic", True)
    study.put("workers", 1)
    say(f"{path}: as in SMAC, runs go one at a time unless --workers is set.")
    return study.document(idle)

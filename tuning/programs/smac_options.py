"""The names of SMAC's options, as SMAC 2's library AEATK and SMAC3 declare them.

Case, dashes and underscores do not count, so `runObj` needs no entry beside `run_obj`.
"""

import re

# Each option, and its other names.
OBEYED = {
    "algo": ("algo_exec", "ta"),
    "execdir": ("algo_exec_dir",),
    "paramfile": ("pcs_file", "pcs_fn", "pcs", "p"),
    "run_obj": ("run_objective",),
    "overall_obj": ("overall_objective", "intra_obj", "intra_instance_obj"),
    "inter_obj": ("inter_instance_obj",),
    "cutoff_time": ("cutoff", "algo_cutoff_time", "target_run_cputime_limit"),
    "cutoff_length": ("algo_cutoff_length",),
    "runcount_limit": ("ta_run_limit", "totalNumRunsLimit", "numRunsLimit", "numberOfRunsLimit"),
    "tunerTimeout": ("cputime_limit", "tunertime_limit", "algo_runs_timelimit"),
    "wallclock_limit": ("runtime_limit",),
    "use_instances": (),
    "instance_file": ("instances", "instance_dir", "train_inst_fn", "i"),
    "instance_seed_file": (),
    "instance_suffix": ("instance_regex",),
    "test_instance_file": ("test_instances", "test_instance_dir", "test_inst_fn"),
    "test_instance_seed_file": (),
    "test_instance_suffix": ("test_instance_regex",),
    "deterministic": ("algo_deterministic",),
    "adaptive_capping": ("ac",),
    "retry_crashed_count": ("retryCrashedRunCount", "retryTargetAlgorithmRunCount"),
    "seed": ("num_run",),
}
_FEATURES = """
    feature_file feature_fn instanceFeatureFile test_feature_file skip_features ignore_features
    num_pca
"""
_LOGS = """
    outdir output_dir outputDirectory rungroup rungroup_name console_log_level log_level
    save_instantly save_runs_every_iteration quick_saves intermediary_saves cli_log_all_calls
    log_requests_responses
"""
# The wrapper has to keep to its own limit on memory.
_RUNS = """
    memory_limit cost_for_crash limit_resources use_pynisher abort_on_crash abort_on_first_run_crash
    check_instances_exist checkInstanceFilesExist verify_sat check_sat_consistency
    check_sat_consistency_exception kill_run_exceeding_captime kill_run_exceeding_captime_factor
    cores numConcurrentAlgoExecs maxConcurrentAlgoExecs numberOfConcurrentAlgoExecs cli_cores
"""
_SEARCH = """
    initial_incumbent always_race_default always_run_initial_config alwaysRunInitialConfiguration
    minR maxR max_incumbent_runs maxRunsForIncumbent initial_challenger_runs initialN
    initialChallenge init_mode initialization_mode deterministic_instance_ordering rand_prob
    intensification_percentage frac_rawruntime use_ta_time use_cpu_time_in_tunertime
    countSMACTimeAsTunerTime iteration_limit numIterations numberOfIterations hydra_iterations
    max_norun_challenge_limit maxConsecutiveFailedChallengeIncumbent exec_mode execution_mode
    ac_add_slack capAddSlack ac_mult_slack capSlack input_psmac_dirs shared_model shared_model_mode
    share_model_mode shared_run_data share_run_data shared_model_mode_frequency
    share_model_mode_frequency shared_run_data_frequency share_run_data_frequency
"""
_MODEL = """
    transform_y acq_opt_challengers num_challengers numberOfChallengers num_ei_random
    numEIRandomConfigs numberOfRandomConfigsInEI numRandomConfigsInEI numberOfEIRandomConfigs
    acq_func acquisition_function ei_func expected_improvement_function fullTreeBootstrap
    ignoreConditionality imputeMean log_model minVariance num_trees nTrees numberOfTrees
    penalizeImputedValues preprocessMarginal ratioFeatures shuffleImputedValues split_min
    storeDataInLeaves subsamplePercentage freeMemoryPecentageToSubsample
    subsampleValuesWhenLowOnMemory subsampleValuesWhenLowMemory
"""
_VALIDATION = """
    validation doValidation validation_seed validation_cores num_validation_runs
    numberOfValidationRuns validate_all validate_by_wallclock_time
"""
WITHOUT_EFFECT = (_FEATURES + _LOGS + _RUNS + _SEARCH + _MODEL + _VALIDATION).split()
_WITHOUT_EFFECT_FAMILIES = ("rf", "sls", "intens")


def _plain(name: str) -> str:
    return re.sub("[-_]", "", name).lower()


_USUAL = {_plain(each): name for name, others in OBEYED.items() for each in (name, *others)}


def usual_name(name: str) -> str | None:
    """Of an option that is obeyed."""
    return _USUAL.get(_plain(name))


def is_without_effect(name: str) -> bool:
    family = re.split("[-_]", name)[0].lower()
    return _plain(name) in map(_plain, WITHOUT_EFFECT) or family in _WITHOUT_EFFECT_FAMILIES


def all_names() -> list[str]:
    return [*OBEYED, *(each for others in OBEYED.values() for each in others), *WITHOUT_EFFECT]

"""Waiting on other processes."""

import socket
import time
from contextlib import suppress

import psutil


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.1)


def is_listening(address, port):
    with socket.socket() as probe:
        return probe.connect_ex((address, port)) == 0


def wait_for_end(processes):
    wait_until(lambda: not any(map(is_alive, processes)), 40)


def facts_of(processes, ask):
    """By process. One that has just ended has none."""
    facts = {}
    for process in processes:
        with suppress(psutil.NoSuchProcess, psutil.AccessDenied):
            facts[process] = ask(process)
    return facts


def family_of(pid):
    try:
        return psutil.Process(pid).children(recursive=True)
    except psutil.NoSuchProcess:
        return []


def running_with(word, among=None):
    """The living processes that have this in their command."""
    among = psutil.process_iter() if among is None else among
    commands = facts_of(among, lambda process: " ".join(process.cmdline()))
    return [process for process in commands if word in commands[process] and is_alive(process)]


def signal_all(processes, number):
    return list(facts_of(processes, lambda process: process.send_signal(number)))


def is_alive(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False

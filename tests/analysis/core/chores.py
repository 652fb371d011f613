"""Functions for other processes to run, which must be able to import them."""

import os
import time


def nap(job, budget):
    time.sleep(0.02)
    return job, os.getpid()


def refuse_three(job, budget):
    if job == 3:
        raise ValueError("three")
    return job


def die_abroad(home, job, budget):
    if os.getpid() != home:
        os._exit(1)
    time.sleep(0.02)
    return job


def use_descriptors(home, budget):
    if os.getpid() == home:
        return time.sleep(0.02)
    os.write(1, b"noise")
    return os.read(0, 1)

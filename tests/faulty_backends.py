"""Backends for tests of worker processes, which must be able to import them."""

import os

from threadpoolctl import threadpool_info

import debond


def die_on_soft_bodies(body):
    if body.material.young < 65e9:
        os._exit(9)
    return debond.get_backend("fem").condense(body)


def die_once(marker, body):
    if body.material.young == 70e9 and not marker.exists():
        marker.touch()
        os._exit(9)
    return debond.get_backend("fem").condense(body)


def report_threads(body):
    raise debond.DebondError(f"threads: {max(pool['num_threads'] for pool in threadpool_info())}")

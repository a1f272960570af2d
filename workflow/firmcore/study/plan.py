"""The jobs that a config asks for, after all that can be checked without a solve."""

import math
from contextlib import suppress
from dataclasses import asdict, dataclass
from functools import cached_property

from firmcore.config.data import DataSettings
from firmcore.errors import InputError
from firmcore.hydro.instance import checked_instance
from firmcore.hydro.system import HydroSystem
from firmcore.hydro.valuation import uses_interior_points
from firmcore.methods import METHODS, mrr
from firmcore.methods.base import Kind, Request
from firmcore.study.config import Config, InstanceSettings

_UNLIMITED_MINUTES = 720
_LARGE_PLANTS, _CLUSTER_THREADS, _MAX_THREADS = 20, 4, 8


@dataclass(frozen=True)
class Study:
    """A checked config. Each method returns only the settings that a job depends on.

    They are plain mappings, because Snakemake notices a change in those alone.
    """

    config: Config

    @cached_property
    def instances(self) -> dict[str, InstanceSettings]:
        return {instance.name: instance for instance in self.config.instances}

    def faults(self) -> dict[str, str]:
        """One message for each instance that cannot run."""
        messages = {}
        for name, instance in self.instances.items():
            try:
                ids = checked_instance(instance).player_ids
                for method in (METHODS[method] for method in instance.methods):
                    if method.check:
                        method.check(ids, *method.settings(self.request(name, method.name)))
            except InputError as error:
                messages[name] = str(error)
        return messages

    def data(self, name: str) -> Request:
        return self.instances[name].model_dump(include=set(DataSettings.model_fields))

    def request(self, name: str, method: str) -> Request:
        instance, declared = self.instances[name], METHODS[method]
        used = {"time_limit_s", "gap_mw", *declared.uses}
        shared = self.config.model_dump(include=used) | instance.model_dump(include=used)
        return shared | instance.options(declared).model_dump()

    def runs(self, name: str, method: str) -> dict[str, Request]:
        """The runs of a method that has several, by label."""
        declared, request = METHODS[method], self.request(name, method)
        runs = declared.runs(self.instances[name].options(declared)) if declared.runs else {}
        return {label: request | changes for label, changes in runs.items()}

    def checked_results(self, name: str) -> list[str]:
        """The folders, within an instance's, of the allocations that the check covers."""
        folders = []
        for method in self.instances[name].methods:
            if METHODS[method].kind is not Kind.SAMPLED:
                folders += [f"{method}/runs/{run}" for run in self.runs(name, method)] or [method]
        return folders

    def threads(self, name: str, local_cores: int | None) -> int:
        """Large solves share this machine's cores, since separate jobs use them best."""
        if name not in self._large:
            return 1
        if local_cores is None:
            return _CLUSTER_THREADS
        solves = sum(len(self.instances[large].methods) for large in self._large)
        return max(1, min(local_cores // max(solves, 1), _MAX_THREADS))

    def plants(self, name: str) -> int:
        return self._systems[name].size if name in self._systems else 0

    @cached_property
    def _large(self) -> set[str]:
        systems = self._systems.items()
        return {name for name, s in systems if uses_interior_points(s) and s.size >= _LARGE_PLANTS}

    @cached_property
    def _systems(self) -> dict[str, HydroSystem]:
        systems = {}
        for name, instance in self.instances.items():
            with suppress(InputError):  # that instance fails in its own job
                systems[name] = checked_instance(instance).system
        return systems

    def batches(self, name: str) -> dict[str, list[Request]]:
        """MRR's draws, by the label of the batch that solves them."""
        batches = self.instances[name].options(mrr.METHOD).batches(self.config.seed)
        return {label: [asdict(draw) for draw in draws] for label, draws in batches.items()}

    def minutes(self, name: str, limits: int) -> int:
        """What to ask a cluster for, for a job that may use the time limit this many times."""
        limit_s = self.instances[name].time_limit_s
        return 10 + math.ceil(limits * limit_s / 60) if limit_s else _UNLIMITED_MINUTES

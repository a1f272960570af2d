"""The jobs that a config asks for, after all that can be checked without a solve."""

import math
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from functools import cached_property
from pathlib import Path

from firmcore import __version__
from firmcore.config.data import DataSettings
from firmcore.errors import InputError
from firmcore.hydro.instance import Instance, checked_instance
from firmcore.hydro.system import HydroSystem
from firmcore.hydro.valuation import uses_interior_points
from firmcore.methods import METHODS, mrr
from firmcore.methods.base import Kind, Request
from firmcore.runtime.files import read_json
from firmcore.study.config import Config, InstanceSettings

_UNLIMITED_MINUTES = 720  # asked of a cluster for a job with no time limit
_SPARE_MINUTES = 10  # asked beyond the time limits, for what always runs to the end
_MULTICORE_PLANTS = 20  # with fewer, a solve has too little to share out among cores
_CLUSTER_THREADS = 4  # asked of a cluster for a multicore solve
_MAX_THREADS = 8  # given to one on this machine


@dataclass(frozen=True)
class Study:
    """A checked config, which gives each job only the settings that it depends on.

    They are plain mappings, because Snakemake notices a change in those alone. Throughout, `name`
    is an instance's.
    """

    config: Config
    _already_read: dict[str, Instance] = field(default_factory=dict, init=False, compare=False)

    @cached_property
    def instances(self) -> dict[str, InstanceSettings]:
        return {instance.name: instance for instance in self.config.instances}

    def faults(self) -> dict[str, str]:
        """Return one message for each instance that cannot run."""
        messages = {}
        for name in self.instances:
            try:
                self._check(name)
            except InputError as error:
                messages[name] = str(error)
        return messages

    def _check(self, name: str) -> None:
        """Raise InputError if an instance's data, or a method's settings for them, are wrong."""
        instance = self.instances[name]
        player_ids = self._data_of(name).player_ids
        for method in instance.methods:
            declared = METHODS[method]
            if declared.check:
                options, run = declared.settings(self.request(name, method))
                declared.check(player_ids, options, run)

    def files_of_other_versions(self) -> list[str]:
        """Return each instance.json that another version of firmcore wrote.

        Snakemake notices new code only through its records in .snakemake/, which a folder that
        was copied or shared may lack. Results that a release has corrected would then be kept.
        """
        files = []
        for name in self.instances:
            file = Path(self.config.results) / name / "instance.json"
            with suppress(OSError, ValueError):  # not written yet, or not whole
                if read_json(file).get("version") != __version__:
                    files.append(file.as_posix())
        return files

    def data(self, name: str) -> Request:
        """Return the settings from which an instance's plants and months are read."""
        return self.instances[name].model_dump(include=set(DataSettings.model_fields))

    def request(self, name: str, method: str) -> Request:
        """Return a method's options, with those keys of the study and the instance that it uses."""
        instance = self.instances[name]
        declared = METHODS[method]
        called = [METHODS[other] for other in instance.called_by(method)]
        used = {"time_limit_s", "gap_mw", *declared.uses}.union(*(each.uses for each in called))
        shared = self.config.model_dump(include=used) | instance.model_dump(include=used)
        request = shared | instance.options(declared).model_dump()
        if called:
            options_of = {each.name: instance.options(each).model_dump() for each in called}
            request["options_of"] = options_of
        return request

    def runs(self, name: str, method: str) -> dict[str, Request]:
        """Return the request of each run of a method, by label. Most methods have no runs."""
        declared = METHODS[method]
        if not declared.runs:
            return {}
        request = self.request(name, method)
        changes_by_label = declared.runs(self.instances[name].options(declared))
        return {label: request | changes for label, changes in changes_by_label.items()}

    def batches(self, name: str) -> dict[str, list[Request]]:
        """Return MRR's draws, by the label of the batch that solves them."""
        batches = self.instances[name].options(mrr.METHOD).batches(self.config.seed)
        return {label: [asdict(draw) for draw in draws] for label, draws in batches.items()}

    def checked_results(self, name: str) -> list[str]:
        """Return the folders, within an instance's, of the allocations that the check covers."""
        folders = []
        for method in self.instances[name].methods:
            if METHODS[method].kind is Kind.SAMPLED:
                continue
            labels = self.runs(name, method)
            if labels:
                folders += [f"{method}/runs/{label}" for label in labels]
            else:
                folders.append(method)
        return folders

    def minutes(self, name: str, limits: int) -> int:
        """Return the time to ask a cluster for, if a job may use its time limit `limits` times."""
        limit_s = self.instances[name].time_limit_s
        if not limit_s:
            return _UNLIMITED_MINUTES
        return _SPARE_MINUTES + math.ceil(limits * limit_s / 60)

    def threads(self, name: str, local_cores: int | None) -> int:
        """Return the cores of one of an instance's solves. `local_cores` is None on a cluster.

        Multicore solves divide this machine's cores among them, since separate jobs use them best.
        """
        if name not in self._multicore:
            return 1
        if local_cores is None:
            return _CLUSTER_THREADS
        solves = sum(len(self.instances[other].methods) for other in self._multicore)
        cores_each = local_cores // max(solves, 1)
        return max(1, min(cores_each, _MAX_THREADS))

    def plants(self, name: str) -> int:
        """Return an instance's number of plants, or 0 if it cannot be read."""
        return self._systems[name].size if name in self._systems else 0

    @cached_property
    def _multicore(self) -> set[str]:
        """The instances whose solves are worth several cores."""
        return {
            name
            for name, system in self._systems.items()
            if uses_interior_points(system) and system.size >= _MULTICORE_PLANTS
        }

    @cached_property
    def _systems(self) -> dict[str, HydroSystem]:
        systems = {}
        for name in self.instances:
            with suppress(InputError):  # that instance fails in its own job
                systems[name] = self._data_of(name).system
        return systems

    def _data_of(self, name: str) -> Instance:
        """Return an instance's data, which are read only once. Raises InputError for bad ones."""
        if name not in self._already_read:
            self._already_read[name] = checked_instance(self.instances[name])
        return self._already_read[name]

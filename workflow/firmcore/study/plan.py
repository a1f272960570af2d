"""The jobs that a config asks for, after all that can be checked without a solve."""

from dataclasses import asdict, dataclass
from itertools import product
from pathlib import Path

from firmcore.allocation.mrr import Draw
from firmcore.allocation.sample_size import campi_2008
from firmcore.errors import InputError
from firmcore.hydro.instance import checked_instance
from firmcore.limits import MAX_FULL_LP_PLAYERS, MAX_SAMPLE_CELLS, MAX_SAMPLE_SIZE
from firmcore.tables.config import Settings
from firmcore.tables.proposed import read_proposed

LEAST_CORE_METHODS = ["exact", "full_lp", "mgr", "mgrr", "nucleolus", "central", "ranges"]
LOOPS = ["mgr", "mgrr"]


@dataclass(frozen=True)
class Study:
    """A checked config. Each method returns only the settings that a job depends on."""

    config: Settings

    @property
    def instances(self) -> dict[str, Settings]:
        return {instance["name"]: instance for instance in self.config["instances"]}

    def faults(self) -> dict[str, str]:
        """One message for each instance that cannot run."""
        messages = {}
        for name, instance in self.instances.items():
            try:
                check_instance(instance)
            except InputError as error:
                messages[name] = str(error)
        return messages

    def request(self, name: str, method: str) -> Settings:
        instance = self.instances[name]
        request = {"method": method, "time_limit_s": instance["time_limit_s"]}
        if method in LEAST_CORE_METHODS:
            request["solver"] = self.config["solver"]
        if method in ("shapley", "mgrr"):
            request["seed"] = self.config["seed"]
        if method in ("exact", "shapley"):
            request |= instance[method]
        if method == "proposed":
            request["table"] = instance["proposed"]
        return request

    def runs(self, name: str, method: str) -> dict[str, Settings]:
        """The variants of MGR or the repeats of MGRR, by label."""
        options, request = self.instances[name][method], self.request(name, method)
        if method == "mgr":
            return {
                f"{separation}-{cuts}": request | {"separation": separation, "cuts": cuts}
                for separation, cuts in product(options["separation"], options["cuts"])
            }
        request |= {key: options[key] for key in ("separation", "epsilon", "beta")}
        return {f"repeat-{k + 1}": request | {"repeat": k + 1} for k in range(options["repeats"])}

    def least_core_results(self, name: str) -> list[str]:
        """The folders, within an instance's, of the solves that carry a certificate."""
        folders = []
        for method in self.instances[name]["methods"]:
            if method in LOOPS:
                folders += [f"{method}/runs/{label}" for label in self.runs(name, method)]
            elif method in LEAST_CORE_METHODS:
                folders.append(method)
        return folders

    def batches(self, name: str) -> dict[str, list[Settings]]:
        """MRR's draws, by the label of the batch that solves them."""
        options, batches = self.instances[name]["mrr"], {}
        draws, size = range(1, options["draws"] + 1), options["batch_size"]
        for sampling, beta in product(options["sampling"], options["beta"]):
            for start in range(0, len(draws), size):
                batches[f"{sampling}-{beta}-{start + 1}"] = [
                    asdict(Draw(self.config["seed"], sampling, options["epsilon"], beta, draw))
                    for draw in draws[start : start + size]
                ]
        return batches


def check_instance(settings: Settings) -> None:
    players = checked_instance(settings).player_ids
    size, methods = len(players), settings["methods"]
    if "full_lp" in methods and size > MAX_FULL_LP_PLAYERS:
        raise InputError(
            f"methods: full_lp values every coalition, and is limited to {MAX_FULL_LP_PLAYERS} "
            f"players; this instance has {size}. Use exact, which proves the same delta."
        )
    for method in {"mrr", "mgrr"} & set(methods):
        epsilon, beta = settings[method]["epsilon"], settings[method]["beta"]
        limit = min(MAX_SAMPLE_SIZE, MAX_SAMPLE_CELLS // size)
        beta = min(beta) if isinstance(beta, list) else beta
        if epsilon < 1e-8 or campi_2008(size, epsilon, beta) > limit:
            raise InputError(
                f"{method}.epsilon: {epsilon:g} needs a sample size past the limit of {limit:,} "
                f"coalitions for {size} players. Raise epsilon."
            )
    if "proposed" in methods:
        read_proposed(Path(settings["proposed"]), players)

"""Supply contracts: rule files that a supply names, laid over the regulation for it alone."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from tarifdsl.base.errors import InputError
from tarifdsl.base.text import Text
from tarifdsl.engine.contracts import CONTRACT_KEY
from tarifdsl.engine.rulebook import Rulebook, builtin_folder, rulebook_with
from tarifdsl.language.definitions import SUFFIX, read_rule_file, read_source
from tarifdsl.language.source import RuleError
from tarifdsl.model.supply import Supply

# The other templates have made-up prices, so they serve only as copies.
_READY_TO_USE = ("pvpc",)


def templates() -> dict[str, Path]:
    return {path.stem: path for path in sorted((builtin_folder() / "contracts").glob(f"*{SUFFIX}"))}


class Contracts:
    """Compiles each contract once, however many supplies name it."""

    def __init__(self, rulebook: Rulebook) -> None:
        self.regulation = rulebook
        self._compiled: dict[Path, Rulebook] = {}

    @property
    def rulebook(self) -> Rulebook:
        """The rules that a result names: with its contract, where there is only one."""
        return next(iter(self._compiled.values())) if len(self._compiled) == 1 else self.regulation

    def bind(self, supply: Supply) -> tuple[Supply, Rulebook]:
        """Return a supply as its rules see it, and those rules. Raises InputError."""
        if any(CONTRACT_KEY in change.facts for change in supply.changes):
            raise InputError(
                Text(
                    "«contract» no puede ir en un [[change]]",
                    "'contract' cannot be in a [[change]]",
                ),
                Text(
                    "ponga los nuevos precios, con su fecha, en el archivo del contrato",
                    "put the new prices, with their date, in the contract's file",
                ),
                supply.origin,
            )
        if CONTRACT_KEY not in supply.facts:
            return supply, self.regulation
        folder = Path(supply.origin.file).parent if supply.origin else Path()
        return self.bind_to(supply, str(supply.facts[CONTRACT_KEY]), folder)

    def bind_to(self, supply: Supply, contract: str, folder: Path) -> tuple[Supply, Rulebook]:
        is_template = contract.lower() in _READY_TO_USE and not (folder / contract).is_file()
        path = templates()[contract.lower()] if is_template else folder / contract
        if path not in self._compiled:
            overlays = [file for file in self.regulation.program.files if file.source.layer]
            layer = 1 + max((file.source.layer for file in overlays), default=0)
            name = f"contracts/{path.name}" if is_template else None
            try:
                self._compiled[path] = rulebook_with(
                    [*overlays, read_rule_file(read_source(path, layer, name))]
                )
            except RuleError as error:
                first = error.diagnostics[0]
                raise InputError(first.message, first.hint, first.span.origin) from None
        return replace(supply, facts={**supply.facts, "has_contract": True}), self._compiled[path]

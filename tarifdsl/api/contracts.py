"""Supply contracts: rule files that a supply names, laid over the regulation for it alone."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from tarifdsl.base.errors import InputError
from tarifdsl.base.text import Text
from tarifdsl.engine.contracts import CONTRACT_KEY
from tarifdsl.engine.rulebook import Overlay, Rulebook, builtin_folder, compiled_with
from tarifdsl.language.definitions import SUFFIX, read_source
from tarifdsl.language.source import RuleError
from tarifdsl.model.supply import Supply

# The other templates have made-up prices, so they serve only as copies.
_READY_TO_USE = ("pvpc",)


def templates() -> dict[str, Path]:
    return {path.stem: path for path in sorted((builtin_folder() / "contracts").glob(f"*{SUFFIX}"))}


class Contracts:
    """Reads and compiles each contract once, however many supplies name it."""

    def __init__(self, rulebook: Rulebook, supplies: Iterable[Supply] = ()) -> None:
        """The contracts of `supplies` are read now, so that a worker does not need their files."""
        self.regulation = rulebook
        self._texts: dict[tuple[str, Path], Overlay | InputError] = {}
        self._compiled: dict[Overlay, Rulebook | InputError] = {}
        for supply in supplies:
            if CONTRACT_KEY in supply.facts:
                with suppress(InputError):
                    self._text(*_named_by(supply))

    @property
    def in_use(self) -> list[Rulebook]:
        return [each for each in self._compiled.values() if isinstance(each, Rulebook)]

    @property
    def rulebook(self) -> Rulebook:
        """The rules that a result names: with its contract, where there is only one."""
        return self.in_use[0] if len(self.in_use) == 1 else self.regulation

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
        return self.bind_to(supply, *_named_by(supply))

    def bind_to(self, supply: Supply, contract: str, folder: Path) -> tuple[Supply, Rulebook]:
        if (text := self._text(contract, folder)) not in self._compiled:
            try:
                self._compiled[text] = compiled_with((*self.regulation.overlay_texts, text))
            except RuleError as error:
                first = error.diagnostics[0]
                self._compiled[text] = InputError(first.message, first.hint, first.span.origin)
        if isinstance(rules := self._compiled[text], InputError):
            raise InputError(*rules.args)
        return replace(supply, facts={**supply.facts, "has_contract": True}), rules

    def _text(self, contract: str, folder: Path) -> Overlay:
        if (key := (contract, folder)) not in self._texts:
            is_template = contract.lower() in _READY_TO_USE and not (folder / contract).is_file()
            path = templates()[contract.lower()] if is_template else folder / contract
            layer = 1 + max((layer for *_, layer in self.regulation.overlay_texts), default=0)
            try:
                source = read_source(path, layer, f"contracts/{path.name}" if is_template else None)
                self._texts[key] = source.name, source.text, layer
            except InputError as error:
                self._texts[key] = error
        if isinstance(text := self._texts[key], InputError):
            raise InputError(*text.args)
        return text


def _named_by(supply: Supply) -> tuple[str, Path]:
    """Return a supply's contract, and the folder from which its path counts."""
    folder = Path(supply.origin.file).parent if supply.origin else Path()
    return str(supply.facts[CONTRACT_KEY]), folder

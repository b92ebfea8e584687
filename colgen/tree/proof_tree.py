"""The tree of a search, for a certificate. It is in a temporary file, so long runs do not fill memory."""

import json
import sqlite3
import weakref
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from semifluid.colgen.choices import Answers
from semifluid.colgen.classes import Floats, LengthClasses
from semifluid.colgen.decisions import CoreDecision
from semifluid.colgen.nodes import TreeNode
from semifluid.colgen.proofs import PRICE_UNITS, Proof
from semifluid.model import InputError


class ProofTree:
    """Nodes are numbers. Each may have a proof, and a decision with two children of adjacent numbers."""

    def __init__(self, proof: Proof, root: int = 0) -> None:
        # Without a name, SQLite makes a file only once its cache is full, and removes it when closed.
        self._store = sqlite3.connect("", check_same_thread=False)
        weakref.finalize(self, self._store.close)
        self._store.execute("CREATE TABLE proofs (node INTEGER PRIMARY KEY, bound, kind, prices)")
        self._store.execute("CREATE TABLE splits (node INTEGER PRIMARY KEY, child, question)")
        self._root, self.most_operations = root, 0
        self._lost: str | None = None  # Why the file could not be written. The search goes on without it.
        self.prove(root, proof)

    def prove(self, node: int, proof: Proof) -> None:
        row = node, float(proof.bound), str(proof.kind), proof.prices.tobytes()
        self._write("REPLACE INTO proofs VALUES (?, ?, ?, ?)", row)
        self.most_operations = max(self.most_operations, proof.operations)

    def split(
        self, node: int, decision: CoreDecision, children: Sequence[tuple[TreeNode, Proof | None]]
    ) -> None:
        """The first child has the piece that the decision names."""
        question = json.dumps(decision)
        self._write("INSERT INTO splits VALUES (?, ?, ?)", (node, children[0][0].number, question))
        for child, proof in children:
            if proof is not None:
                self.prove(child.number, proof)

    def lines(self, classes: LengthClasses, bound: float) -> Iterator[dict[str, Any]]:
        """Yield the tree in preorder, cut off at the first nodes whose own prices prove the bound."""
        if self._lost is not None:
            raise InputError(f"its tree could not be kept in a temporary file: {self._lost}")
        waiting, ask = [(self._root, dict[int, bool]())], self._store.execute
        while waiting:
            node, answers = waiting.pop()
            found = ask("SELECT kind, prices FROM proofs WHERE node = ? AND bound <= ?", (node, bound))
            if proof := found.fetchone():
                yield {"kind": proof[0], "prices": _integers(classes, answers, np.frombuffer(proof[1]))}
                continue
            # A node without children has the bound of its own proof, or of an earlier one.
            child, question = ask("SELECT child, question FROM splits WHERE node = ?", (node,)).fetchone()
            decision = CoreDecision(*json.loads(question))
            if decision.is_choice:
                yield {"used": classes.items[decision.low]}
                waiting += (
                    (child + 1, answers | {decision.low: False}),
                    (child, answers | {decision.low: True}),
                )
            else:
                yield {"address": decision.address, "low": decision.low, "high": decision.high}
                waiting += (child + 1, answers), (child, answers)

    def _write(self, statement: str, row: tuple[Any, ...]) -> None:
        if self._lost is None:
            try:
                self._store.execute(statement, row)
            except sqlite3.OperationalError as error:
                self._lost = str(error)


def price_unit(classes: LengthClasses) -> int:
    """Return the integer that stands for a price of one. With choices prices are sums, and need more bits."""
    return PRICE_UNITS if classes.choices is None else PRICE_UNITS**2


def _integers(classes: LengthClasses, answers: Answers, prices: Floats) -> list[int]:
    if classes.choices is None:
        return list(map(int, (prices * PRICE_UNITS).tolist()))
    return classes.choices.signed_prices(answers, prices.tolist(), price_unit(classes))

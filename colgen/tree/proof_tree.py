"""The tree of a search, for a certificate. It is in a temporary file, so long runs do not fill memory."""

import json
import sqlite3
import weakref
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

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
        question = json.dumps({"address": decision.address, "low": decision.low, "high": decision.high})
        self._write("INSERT INTO splits VALUES (?, ?, ?)", (node, children[0][0].number, question))
        for child, proof in children:
            if proof is not None:
                self.prove(child.number, proof)

    def lines(self, bound: float) -> Iterator[dict[str, Any]]:
        """Yield the tree in preorder, cut off at the first nodes whose own prices prove the bound."""
        if self._lost is not None:
            raise InputError(f"its tree could not be kept in a temporary file: {self._lost}")
        waiting, ask = [self._root], self._store.execute
        while waiting:
            node = waiting.pop()
            found = ask("SELECT kind, prices FROM proofs WHERE node = ? AND bound <= ?", (node, bound))
            if proof := found.fetchone():
                prices = np.frombuffer(proof[1]) * PRICE_UNITS
                yield {"kind": proof[0], "prices": list(map(int, prices.tolist()))}
            else:  # A node without children has the bound of its own proof, or of an earlier one.
                child, question = ask("SELECT child, question FROM splits WHERE node = ?", (node,)).fetchone()
                yield json.loads(question)
                waiting += child + 1, child

    def _write(self, statement: str, row: tuple[Any, ...]) -> None:
        if self._lost is None:
            try:
                self._store.execute(statement, row)
            except sqlite3.OperationalError as error:
                self._lost = str(error)

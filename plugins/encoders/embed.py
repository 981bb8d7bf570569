"""embed.py MODEL UNIT CACHE: vectors from a sentence-transformers model, for sentence_transformers.cpp.

A request is a line of JSON, a list of texts. Its answer is the width as 4 bytes, and then each text's float32 values.
The model is loaded only once a text is not in the cache.
"""

import hashlib
import json
import os
import sqlite3
import sys
from functools import cached_property
from pathlib import Path
from typing import Any

PROBE = "a text whose vector shows whether the model has changed"


class Model:
    def __init__(self, name: str, unit: str) -> None:
        self.name = name
        self.unit = unit

    @cached_property
    def network(self) -> Any:
        from sentence_transformers import SentenceTransformer

        try:
            return SentenceTransformer(self.name, device=os.environ.get("SHALLOWBLOCKER_DEVICE"))
        except (OSError, ValueError) as error:
            sys.exit(f"cannot load the model {self.name!r}: {str(error).strip().splitlines()[0]}")

    def encode(self, texts: list[str]) -> list[bytes]:
        if self.unit == "text":
            vectors = self.network.encode(texts, batch_size=64, show_progress_bar=False)
        else:
            table = self.network[0].auto_model.get_input_embeddings().weight.detach().cpu().float().numpy()
            pieces = self.network.tokenizer(texts, add_special_tokens=False)["input_ids"]
            vectors = [table[own].sum(axis=0) for own in pieces]
        return [vector.astype("<f4").tobytes() for vector in vectors]

    def vectors(self, texts: list[str]) -> list[bytes]:
        distinct = list(dict.fromkeys(texts))
        found = dict(zip(distinct, self.encode(distinct), strict=True))
        return [found[text] for text in texts]


class Cache:
    """Vectors by the hash of their text, in a folder that only this user can read."""

    def __init__(self, folder: Path, model: Model) -> None:
        """Raises OSError or sqlite3.Error if there can be no such folder."""
        self.model = model
        self.checked = False
        files = sorted(Path(model.name).resolve().rglob("*")) if Path(model.name).is_dir() else []
        # A copy can keep a file's time of modification, but not its time of change.
        identity = [model.name, model.unit, *(f"{file} {file.stat().st_ctime_ns}" for file in files if file.is_file())]
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        if folder.stat().st_uid != os.geteuid():
            raise PermissionError(f"{folder} is another user's")
        folder.chmod(0o700)
        path = folder / f"{self.key(json.dumps(identity)).hex()}.sqlite"
        path.touch(mode=0o600)
        path.chmod(0o600)
        self.store = sqlite3.connect(path, timeout=600)
        self.store.execute("pragma synchronous = normal")
        self.store.execute("create table if not exists vectors (key blob primary key, vector blob)")

    @staticmethod
    def key(text: str) -> bytes:
        return hashlib.blake2b(text.encode(), digest_size=16).digest()

    def find(self, text: str) -> bytes | None:
        row = self.store.execute("select vector from vectors where key = ?", [self.key(text)]).fetchone()
        return None if row is None else bytes(row[0])

    def add(self, texts: list[str]) -> None:
        rows = zip(map(self.key, texts), self.model.encode(texts), strict=True)
        with self.store:
            self.store.executemany("insert or ignore into vectors values (?, ?)", rows)

    def check_model(self) -> None:
        """A name on the hub can come to stand for other weights."""
        self.checked = True
        if (before := self.find(PROBE)) is None:
            return self.add([PROBE])
        then, now = (memoryview(vector).cast("f") for vector in (before, self.model.encode([PROBE])[0]))
        if len(then) != len(now) or sum((x - y) ** 2 for x, y in zip(then, now, strict=True)) > 1e-4 * sum(
            x * x for x in now
        ):
            with self.store:
                self.store.execute("delete from vectors")
            sys.exit(f"the model {self.model.name!r} has changed, so its cached vectors were deleted; run again")

    def vectors(self, texts: list[str]) -> list[bytes]:
        found = {text: self.find(text) for text in texts}
        if new := [text for text, vector in found.items() if vector is None]:
            if not self.checked:
                self.check_model()
            self.add(new)
        return [found[text] or self.find(text) or b"" for text in texts]


def main() -> None:
    # Whatever a library prints must not get among the answers.
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    model = Model(sys.argv[1], sys.argv[2])
    try:
        source = Cache(Path(sys.argv[3]), model) if sys.argv[3] else model
    except (OSError, sqlite3.Error):
        source = model
    for line in sys.stdin.buffer:
        vectors = source.vectors(json.loads(line))
        answers.write((len(vectors[0]) // 4).to_bytes(4, "little") + b"".join(vectors))
        answers.flush()


if __name__ == "__main__":
    main()

"""Two ways to see a file: as a stream that can be looked ahead in, and as a part that a library takes for a whole."""

import io
import shutil
import tempfile
from contextlib import ExitStack
from typing import IO, Any


class Lookahead:
    """It reads no further than it is asked to, so it never waits on a pipe for more."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file, self._ahead = file, b""

    def peek(self, count: int) -> bytes:
        if len(self._ahead) < count:
            self._ahead += self._file.read(count - len(self._ahead))
        return self._ahead[:count]

    def read(self, count: int) -> bytes:
        data = self.peek(count)
        self._ahead = self._ahead[count:]
        return data

    def unread(self, data: bytes) -> None:
        self._ahead = data + self._ahead

    def skip(self, count: int) -> None:
        while count > 0 and (data := self.read(min(count, 2**20))):
            count -= len(data)

    def seekable_file(self, cleanup: ExitStack) -> IO[bytes]:
        """At the next byte that would be read. What comes through a pipe is copied to disk for this."""
        if self._file.seekable():
            self._file.seek(-len(self._ahead), io.SEEK_CUR)
        else:
            copy = cleanup.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
            copy.write(self._ahead)
            shutil.copyfileobj(self._file, copy)
            copy.seek(0)
            self._file = copy
        self._ahead = b""
        return self._file


class ByteRange(io.RawIOBase):
    """The bytes from `start` to `end` of a file, the first of which `head` may replace.

    A decoder's callback cannot raise. So a seek that a damaged header sends astray is only cut short, and an error of
    the disk is kept in `failure`.
    """

    def __init__(self, file: Any, start: int = 0, end: int | None = None, head: bytes = b"") -> None:
        self._file, self._start, self._head, self._position = file, start, head, 0
        self.size: int = (file.seek(0, io.SEEK_END) if end is None else end) - start
        self.failure: OSError | None = None

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def tell(self) -> int:
        return self._position

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        position = offset + (0, self._position, self.size)[whence]
        if 0 <= position < 2**62:
            self._position = position
        return self._position

    def readinto(self, buffer: Any) -> int:
        count, data = min(len(buffer), self.size - self._position), b""
        try:
            if count > 0:
                self._file.seek(self._start + self._position)
                data = self._file.read(count)
        except OSError as error:
            self.failure = error
        replaced = self._head[self._position : self._position + len(data)]
        buffer[: len(data)] = replaced + data[len(replaced) :]
        self._position += len(data)
        return len(data)

    def at(self, position: int, count: int) -> bytes:
        self.seek(min(position, self.size))
        return self.read(count)

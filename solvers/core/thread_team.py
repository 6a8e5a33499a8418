"""How the threads of one run tell each other what they have found.

They meet, and each waits for all others. So what a thread learns depends on what they have done,
and never on which was faster: a seed and a number of evaluations give one result.
"""

import threading
from typing import Any, TypeVar

Item = TypeVar("Item")


class MeetingPoint:
    def __init__(self, size: int) -> None:
        self._size, self._changed = size, threading.Condition()
        self._brought: dict[int, tuple[str, Any]] = {}
        self._is_closed = False

    def meet(self, index: int, topic: str, item: Any) -> list[Any] | None:
        """Everyone's items, or nothing if one has left or has come for another topic."""
        with self._changed:
            brought = self._brought
            brought[index] = topic, item
            if len(brought) == self._size:
                self._brought = {}
                self._changed.notify_all()
            self._changed.wait_for(lambda: len(brought) == self._size or self._is_closed)
        if len(brought) < self._size or any(other != topic for other, _ in brought.values()):
            return None
        return [brought[each][1] for each in range(self._size)]

    def close(self) -> None:
        """When a thread ends, so that no other waits for it."""
        with self._changed:
            self._is_closed = True
            self._changed.notify_all()


class Team:
    """As one of its threads sees it. After a meeting that fails, each is a team of its own."""

    def __init__(self, index: int = 0, size: int = 1, room: MeetingPoint | None = None) -> None:
        self.index, self.size, self._room = index, size, room

    def gather(self, topic: str, item: Item) -> list[Item]:
        """The items of all threads, in their order. None of them may be changed afterwards."""
        if self._room and (items := self._room.meet(self.index, topic, item)):
            return items
        self.index, self.size, self._room = 0, 1, None
        return [item]


ALONE = Team()

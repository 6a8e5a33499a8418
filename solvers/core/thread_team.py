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
        self._items: dict[int, tuple[str, Any]] = {}
        self._is_closed = False

    def meet(self, index: int, topic: str, item: Any) -> list[Any] | None:
        """Everyone's items, or nothing if one has left or has come for another topic."""
        with self._changed:
            items = self._items
            items[index] = topic, item
            if len(items) == self._size:
                self._items = {}
                self._changed.notify_all()
            self._changed.wait_for(lambda: len(items) == self._size or self._is_closed)
        if len(items) < self._size or any(other != topic for other, _ in items.values()):
            return None
        return [items[each][1] for each in range(self._size)]

    def close(self) -> None:
        """When a thread ends, so that no other waits for it."""
        with self._changed:
            self._is_closed = True
            self._changed.notify_all()


class Team:
    """As one of its threads sees it. After a meeting that fails, each is a team of its own."""

    def __init__(
        self, index: int = 0, size: int = 1, meeting_point: MeetingPoint | None = None
    ) -> None:
        self.index, self.size, self._meeting_point = index, size, meeting_point

    def gather(self, topic: str, item: Item) -> list[Item]:
        """The items of all threads, in their order. None of them may be changed afterwards."""
        if self._meeting_point and (items := self._meeting_point.meet(self.index, topic, item)):
            return items
        self.index, self.size, self._meeting_point = 0, 1, None
        return [item]


ALONE = Team()

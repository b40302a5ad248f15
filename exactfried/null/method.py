"""What every method of answering has in common."""

from exactfried.core.budget import FREE, Cost
from exactfried.null.questions import Answer, Question
from exactfried.null.settings import Settings
from exactfried.statistics.base import Statistic


class Method:
    """One way to the null distribution of one statistic. It may keep its work for later questions."""

    name: str

    def __init__(self, statistic: Statistic, settings: Settings) -> None:
        self.statistic, self.settings = statistic, settings

    def cost(self, question: Question) -> Cost:
        """From the blocks alone. The cache is ignored, so that no choice of method depends on it."""
        return FREE

    def answer(self, question: Question) -> Answer:
        """Or an `OutOfReachError`, before any long work."""
        raise NotImplementedError

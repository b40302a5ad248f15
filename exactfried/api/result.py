"""The results that users hold."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

from exactfried.core.design import read_choice, read_flag
from exactfried.core.exceptions import InputError
from exactfried.data.options import as_list
from exactfried.inference.outcome import Outcome
from exactfried.report.formats.latex_text import read_label
from exactfried.report.results import groups, notebook
from exactfried.report.results.sentence import sentence
from exactfried.report.results.summary import default_label, summary_text
from exactfried.report.results.treatments import paper_grid

if TYPE_CHECKING:
    from matplotlib.axes import Axes
else:  # `typing.get_type_hints` must not need Matplotlib.
    Axes = Any


@dataclass(frozen=True, kw_only=True, repr=False)
class FriedmanResult(Outcome):
    """The outcome of `friedman_test`. It unpacks as ``(statistic, pvalue)``; docs/output.md has the rest."""

    @classmethod
    def of(cls, outcome: Outcome) -> Self:
        return cls(**vars(outcome))

    @property
    def sentence(self) -> str:
        """The result as a sentence to quote, in APA style."""
        return groups.failures([self])[0] if self.error else sentence(self)

    def summary(self, details: bool = False) -> str:
        """The text that `exactfried test` prints. `details` adds every approximation and every pair."""
        return self.sentence if self.error else summary_text(self, details=read_flag(details, "details"))

    def to_frame(self, rows: str = "treatments") -> Any:
        """A pandas frame with a row for each treatment or, given "pairs", for each pair.

        Examples
        --------
        >>> from exactfried import friedman_test
        >>> friedman_test({"a": [1, 2, 3], "b": [2, 4, 5]}).to_frame()[["treatment", "median", "mean_rank"]]
          treatment  median  mean_rank
        0         a     2.0        1.0
        1         b     4.0        2.0
        """
        return notebook.frame_of(notebook.frame_records(self._tested(), rows))

    def to_latex(self, caption: str | None = None, label: str | None = None) -> str:
        """The table for a paper: each treatment's median, mean rank and letters. It needs no package.

        Parameters
        ----------
        caption
            Plain text, in place of the caption that states the tests.
        label
            For ``\\ref``. By default it is named after the test, as in "tab:friedman".
        """
        if not isinstance(caption, str | None):
            raise InputError(f"caption must be text, not of type {type(caption).__name__}.")
        label = default_label(self) if label is None else read_label(label)
        return paper_grid(self._tested(), label, caption).render("latex")

    def _repr_html_(self) -> str | None:
        return None if self.error else notebook.result_html(self)

    def _tested(self) -> Self:
        if self.error:
            raise InputError(self.sentence)
        return self

    def diagram(
        self, ax: "Axes | None" = None, *, title: bool = True, caption: bool = True, highlight: Any = None
    ) -> "Axes":
        """Draw the critical-difference diagram of the pairwise tests.

        Parameters
        ----------
        ax
            The Matplotlib axis to fill. By default there is a new pyplot figure, of the size that suits.
        title, caption
            Whether to write the scale's title above the diagram, and the description of the test below it.
        highlight
            A treatment's name, or a list of names, to pick out in a way that also shows in black and white.

        Returns
        -------
        The axis. Its x coordinate is the mean rank.

        Notes
        -----
        Bars join exactly the treatments that were not found to differ. Only the range test has a critical
        difference to show. Lines and text are scaled to the size that the axis has when this is called.

        References
        ----------
        J. Demšar (2006). Statistical comparisons of classifiers over multiple data sets. JMLR 7, 1-30.

        Examples
        --------
        >>> from exactfried import friedman_test
        >>> from matplotlib.figure import Figure
        >>> result = friedman_test([[1, 2, 3]] * 4, posthoc="range")
        >>> ax = result.diagram(Figure(figsize=(4, 2)).subplots())
        """
        from exactfried.report.results.diagram import draw_diagram, find_highlighted  # It loads Matplotlib.

        highlighted = find_highlighted([[*self._tested().mean_ranks]], as_list(highlight))
        return draw_diagram(self, ax, read_flag(title, "title"), read_flag(caption, "caption"), highlighted)

    def __iter__(self) -> Iterator[float]:
        return iter((self.statistic, self.pvalue))

    def __len__(self) -> int:
        return 2

    def __getitem__(self, position: int) -> float:
        return (self.statistic, self.pvalue)[position]

    def __repr__(self) -> str:
        if self.error:
            return f"FriedmanResult(group={self.group!r}, error={self.error!r})"
        pvalue = f"{'<' if self.is_bound else '='}{self.text(6)}"
        shown = f"statistic={self.statistic:.6g}, pvalue{pvalue}, method={self.method!r}"
        group = "" if self.group is None else f"group={self.group!r}, "
        return f"FriedmanResult({group}{shown})"


class GroupResults(list[FriedmanResult]):
    """The list that `friedman_test` returns with `by`. It has the methods that show a result."""

    def __getitem__(self, place: Any) -> Any:
        found = super().__getitem__(place)
        return GroupResults(found) if isinstance(place, slice) and found else found

    def summary(self, details: bool = False) -> str:
        """The text that `exactfried test --by` prints."""
        return groups.groups_text(self, details=read_flag(details, "details"))

    def to_frame(self, rows: str = "groups") -> Any:
        """A pandas frame with a row for each group or, given "treatments" or "pairs", for each of theirs."""
        if read_choice(rows, ("groups", "treatments", "pairs"), "kind of rows") == "groups":
            return notebook.frame_of([*map(notebook.group_fields, self)])
        return notebook.frame_of(
            [
                {"group": one.group} | record
                for one in groups.tested(self)
                for record in notebook.frame_records(one, rows)
            ]
        )

    def to_latex(self, label: str | None = None) -> str:
        """The table of the groups' tests, and then each group's table of treatments.

        The first table gets `label`, and the others get it with "-1", "-2" and so on. By default they are
        "tab:groups" and, for Friedman's test, "tab:friedman-1" and so on.
        """
        label = None if label is None else read_label(label)
        grids = groups.groups_grid(self, label), *groups.paper_grids(self, label)
        return "\n\n".join(grid.render("latex") for grid in grids)

    def _repr_html_(self) -> str | None:
        return notebook.groups_html(self) if self else None

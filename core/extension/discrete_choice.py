"""What a plugin's own kind of discrete choice is."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass

from gradeline.core.base.errors import GradelineError, UnsupportedError
from gradeline.core.modelling.constraint_set import ConstraintSet
from gradeline.core.profile.profile import Profile
from gradeline.core.project.project import Project


@dataclass(frozen=True)
class DiscreteChoice:
    """A decision that is made together with the profile, such as the size of a pipe.

    Each option is a constraint set of the stage "design", which adds the rules and the cost of deciding that way. No
    option may lower the cost, since the bound is that of the project without any.
    """

    name: str
    propose: Callable[[Project, Mapping[str, Profile]], Iterable[ConstraintSet]]
    """The options that are worth trying near these profiles, each with its own name. There may be none."""
    summary: str = ""

    def options(self, project: Project, profiles: Sequence[Profile]) -> list[ConstraintSet]:
        try:
            options = list(self.propose(project, dict(zip(project.roads, profiles, strict=True))))
        except GradelineError:
            raise
        except Exception as error:
            raise UnsupportedError(
                f"The choice '{self.name}' failed ({type(error).__name__}: {error}). Mend that plugin, or remove it."
            ) from error
        if not all(isinstance(option, ConstraintSet) and option.stage == "design" for option in options):
            raise UnsupportedError(f"Each option of the choice '{self.name}' must be a set of the stage 'design'.")
        return options

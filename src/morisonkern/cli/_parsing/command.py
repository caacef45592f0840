"""A command that takes settings from a file, and can write the file that repeats it."""

from pathlib import Path
from typing import Any, get_type_hints

from typer import BadParameter
from typer.core import TyperCommand

from ..._base.threads import limited
from ...kernels._backend import backend_name
from .._output import show_written
from .._spelling import CommandLine, flag_of, spell_for
from .help import help_options, write_help
from .settings_file import INPUTS, read_settings, settings_text, write_settings
from .words import words_of

# The line replaces a file's entries for the channels that it names, and keeps the others.
_BY_CHANNEL = ("units", "scale", "offset")
_GIVEN = "morisonkern.given"


# Typer's releases differ in where they keep the types of a context and a parameter.
class Command(TyperCommand):
    def __init__(self, *arguments: Any, **keywords: Any) -> None:
        super().__init__(*arguments, **keywords)
        hints = get_type_hints(self.callback, include_extras=True)
        for parameter in self.params:
            # Older releases of Typer lose an argument's help under Click 8.5.
            if _is_input(parameter):
                vars(parameter)["help"] = hints[str(parameter.name)].__metadata__[0].help
            # The line must be able to undo any switch that a file sets.
            if getattr(parameter, "is_flag", False) and not parameter.secondary_opts:
                parameter.secondary_opts = [flag_of(f"no_{parameter.name}")]

    def get_params(self, ctx: Any) -> list[Any]:
        """The help options stay out of ``params``, since they are no settings."""
        return [*self.params, *help_options()]

    @property
    def by_key(self) -> dict[str, Any]:
        """The parameters, by their keys in a settings file."""
        return {INPUTS if _is_input(x) else str(x.name): x for x in self.params}

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        return [*(str(x.metavar) for x in self.params if _is_input(x)), "[OPTIONS]"]

    def format_options(self, ctx: Any, formatter: Any) -> None:
        write_help(ctx, self.get_params(ctx), formatter)

    def format_arguments(self, ctx: Any, formatter: Any) -> None:
        """``format_options`` shows them."""

    def format_epilog(self, ctx: Any, formatter: Any) -> None:
        """``format_help_text`` has shown it."""

    def format_help_text(self, ctx: Any, formatter: Any) -> None:
        """The example comes before the options, and is not wrapped, so that it can be copied."""
        super().format_help_text(ctx, formatter)
        with formatter.section("Example"):
            formatter.write(f"  morisonkern {self.name} {self.epilog}\n")

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        if ctx.resilient_parsing:  # The shell is asking for completions.
            return super().parse_args(ctx, args)
        parsed, surplus, _ = self.make_parser(ctx).parse_args(list(args))
        given = {key: parsed[x.name] for key, x in self.by_key.items() if _has(parsed.get(x.name))}
        if "settings" in given and not any(parsed.get(x.name) for x in help_options()):
            filed = self.words_in_file(ctx, Path(given["settings"]))
            for key in _BY_CHANNEL:
                if key in filed and key in given:
                    given[key] = [*filed[key], *given[key]]
            given = filed | given
            args = [*self.line_of(given), *surplus]
        ctx.meta[_GIVEN] = given
        flags = {flag for x in self.params for flag in (*x.opts, *x.secondary_opts)}
        spell_for(CommandLine(flags, given))
        return super().parse_args(ctx, args)

    def invoke(self, ctx: Any) -> Any:
        if "backend" in ctx.params:
            # This warns of the fallback once, and here: a worker's warning would not be seen.
            backend_name(ctx.params["backend"])
            ctx.with_resource(limited(ctx.params.get("threads"), ctx.params["backend"]))
        if ctx.params.get("save_settings") is None:
            return super().invoke(ctx)
        path, given = Path(ctx.params["save_settings"]), ctx.meta[_GIVEN]
        values = {key: ctx.params[x.name] for key, x in self.by_key.items() if key in given}
        text = settings_text(path, str(self.name), values)
        status = super().invoke(ctx)
        write_settings(path, text)
        if not ctx.params["json"]:
            show_written(path)
        return status

    def words_in_file(self, ctx: Any, path: Path) -> dict[str, Any]:
        keys = {name: x.by_key for name, x in ctx.find_root().command.commands.items()}
        found = {}
        for key, value in read_settings(path, str(self.name), keys).items():
            parameter = self.by_key[key]
            try:
                found[key] = words_of(value, parameter)
                parameter.process_value(ctx, found[key])
            except ValueError as error:
                raise ValueError(f"{path}: {key!r} {error}") from None
            except BadParameter as error:
                raise ValueError(f"{path}: {key!r} cannot be {value!r}: {error.message}") from None
        return found

    def line_of(self, given: dict[str, Any]) -> list[str]:
        line = []
        for key, words in given.items():
            parameter = self.by_key[key]
            if isinstance(words, bool):
                line.append((parameter.opts if words else parameter.secondary_opts)[0])
            elif parameter.multiple:
                line += [part for word in words for part in (parameter.opts[0], word)]
            elif key != INPUTS:
                line += [parameter.opts[0], *_listed(words)]
        return [*line, "--", *_listed(given.get(INPUTS))]


def _is_input(parameter: Any) -> bool:
    return parameter.param_type_name == "argument"


def _has(words: Any) -> bool:
    return isinstance(words, bool) or bool(_listed(words))


def _listed(words: Any) -> list[str]:
    if isinstance(words, str):
        return [words]
    return list(words) if isinstance(words, list | tuple) else []

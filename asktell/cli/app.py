"""The commands, in the order that --help lists them."""

import typer

from asktell.cli import evaluate, init, lab, results, serve, views

app = typer.Typer(
    help="Find the trade-offs between objectives that only a simulator or a lab can compute.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)

for command in (
    init.init,
    evaluate.run,
    serve.serve,
    evaluate.work,
    lab.ask,
    lab.tell,
    results.status,
    results.front,
    results.export,
    views.choose,
    views.report,
    views.dashboard,
):
    app.command()(command)

import click


@click.command()
def command() -> None:
    """Show the scenarios, agents and arenas."""
    from preycapture.runs.presets import catalogue

    table = catalogue()
    width = table["name"].str.len().max()
    blocks = []
    for kind, rows in table.groupby("kind", sort=False):
        lines = [f"  {row.name:{width}}  {row.description}" for row in rows.itertuples()]
        blocks.append("\n".join([f"{kind.capitalize()}s:", *lines]))
    click.echo("\n\n".join(blocks))

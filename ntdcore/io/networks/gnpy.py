"""GNPy's workbook, with its sheets Nodes and Links."""

from ntdcore.io.networks.topology import Edge, Topology
from ntdcore.io.reading import Account, Source
from ntdcore.io.tables.columns import find_header, read_columns
from ntdcore.io.tables.grid import read_grid
from ntdcore.io.tables.sites import read_sites
from ntdcore.model.settings import ReadOptions


def read_gnpy(source: Source, options: ReadOptions, topology: Topology) -> None:
    account = topology.account
    sheet = Account(f"{account.file}, sheet Nodes")
    sites = read_sites(read_grid(source, options.model_copy(update={"sheet": "Nodes"}), "nodes", sheet))
    for name, position in zip(sites.nodes, [] if sites.positions is None else sites.positions.tolist(), strict=True):
        topology.add_site(name.casefold(), name, *position)
    sheet = Account(f"{account.file}, sheet Links")
    grid = read_grid(source, options.model_copy(update={"sheet": "Links"}), "links", sheet)
    header_at = find_header(grid, "from", "to")
    if header_at is None:
        raise sheet.error("there is no header Node A, Node Z.")
    columns = read_columns(grid, header_at, ("from", "to", "length"), ("from", "to"))
    for a, z, km in zip(columns.names("from"), columns.names("to"), columns.numbers("length"), strict=True):
        topology.links.append(Edge(a.casefold(), z.casefold(), km))
    account.skipped.append("the equipment, the fibre properties and the west direction")

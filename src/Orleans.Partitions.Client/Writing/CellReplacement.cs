using Apache.Arrow;
using Orleans.Partitions.Client.Protocol.Changes;
using Orleans.Partitions.Client.Protocol.Writing;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Arrow.Memory;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Core.Execution.Filters;
using Orleans.Partitions.Core.Partitioning.Schemes;
using Orleans.Partitions.Core.Table.Layouts;
using Orleans.Partitions.Core.Text;

namespace Orleans.Partitions.Client.Writing;

/// <summary>Replaces the time buckets or values that the input has rows for.</summary>
internal sealed class CellReplacement : Replacement
{
    private const int MostDescribed = 10;

    private readonly Layout _layout;
    private readonly Scheme _scheme;
    private readonly int[] _keyColumns;
    private readonly RegionRouter _router;
    private readonly HashSet<string> _reached = [];

    public CellReplacement(Layout layout, Schema written)
    {
        layout.RequireUnbroken();
        _layout = layout;
        _scheme = CellSelection.FirstLevel(layout.Scheme);
        if (_scheme is { Time: null, HasCellPerKey: false })
        {
            throw new InvalidOptionException(
                "--replace-partitions needs a table by hour, day, month, year or value, and this one is by "
                    + $"{_scheme.Text}, whose partitions come and go with their size. Use --replace-where instead."
            );
        }

        _keyColumns = [.. _scheme.KeyNames.Select(written.Require)];
        _router = InCells.RouterOf(_scheme);
    }

    public override void Watch(RecordBatch batch, long firstRow)
    {
        using var scratch = new Arena();
        var slots = scratch.Rent(batch.Length * sizeof(int)).As<int>();
        var regions = _router.Route([.. _keyColumns.Select(batch.Column)], batch.Length, firstRow, slots);

        // The router also knows the cells of a dictionary's unused entries, and those must stay.
        var hasRows = new bool[regions.Count];
        foreach (var slot in slots[..batch.Length])
        {
            hasRows[slot] = true;
        }

        _reached.UnionWith(regions.Where((_, slot) => hasRows[slot]).Select(region => region.Cell));
    }

    public override RowSelection Selection(Append written)
    {
        string[] cells = [.. _reached.Order(_scheme.Cells)];
        var described = string.Join("; ", cells.Take(MostDescribed).Select(_scheme.Describe));
        var others = cells.Length > MostDescribed ? $"; and {Units.Count(cells.Length - MostDescribed)} more" : "";
        var plan = new RoutePlan(WriteRouting.WithoutCells(_layout));
        return new CellSelection(plan, cells) { Description = described + others };
    }
}

using System.Buffers;
using System.Collections.Concurrent;
using System.Runtime.CompilerServices;
using Apache.Arrow;
using Orleans.Partitions.Client.Protocol;
using Orleans.Partitions.Client.Protocol.Writing;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Arrow.Packing;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Core.Partitioning.Schemes;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Core.Table.Adopted;
using Orleans.Partitions.Core.Table.Layouts;

namespace Orleans.Partitions.Server.Ingest;

/// <summary>Sorts the rows of one attempt's chunks by region. Many threads may use one at once.</summary>
internal sealed class ChunkRouter
{
    private static readonly ConditionalWeakTable<RoutePlan, ChunkRouter> RouterByPlan = [];
    private static readonly Region[] RootOnly = [Region.Root];

    private readonly ConcurrentDictionary<Region, IPartitionGrain> _partitions = new();
    private readonly Scheme _scheme;
    private readonly int[] _keyColumns;
    private readonly Partitioners _partitioners;
    private readonly WriteRouting? _routing;
    private readonly RegionRouter? _router;
    private readonly RoutePlan? _extents;
    private readonly string? _sortedBy;

    private ChunkRouter(Scheme scheme, Schema schema, WriteRouting? routing, Partitioners partitioners)
    {
        _scheme = scheme;
        _routing = routing;
        _partitioners = partitioners;
        _router = routing?.CreateRouter(partitioners) ?? ValueRootRouter(scheme, partitioners);
        _sortedBy = routing is null ? null : SortOrder.Of(routing.Layout)?.Text;
        _keyColumns = [.. scheme.KeyNames.Select(schema.Find)];
        if (routing is { Layout: var layout } && scheme.Space is not null)
        {
            // Partitions need the scheme to measure their files' extents. They get it in a plan with no cells.
            _extents = new RoutePlan(WriteRouting.WithoutCells(layout));
        }
    }

    public static ChunkRouter For(RoutePlan plan, Schema schema, Partitioners partitioners) =>
        RouterByPlan.GetValue(plan, _ =>
        {
            var routing = plan.Open(schema);
            return new ChunkRouter(routing.Layout.Scheme, schema, routing, partitioners);
        });

    /// <summary>
    /// Sends every row to the root region, or to the root of its value of the partition columns. It refuses a row that
    /// no partition could ever take.
    /// </summary>
    public static ChunkRouter ToRoot(Scheme scheme, Schema schema, Partitioners partitioners) =>
        new(scheme, schema, routing: null, partitioners);

    /// <summary>
    /// Finds each row's region, and measures what each region's rows will take once packed. Returns the rows grouped by
    /// slot, and the region of each slot.
    /// </summary>
    public (Scatter Rows, IReadOnlyList<Region> Regions) Route(IReadOnlyList<RecordBatch> batches, long firstRow)
    {
        IReadOnlyList<Region> regions = RootOnly;
        var groupings = new List<SlotGrouping>(batches.Count);
        foreach (var batch in batches)
        {
            var keys = KeysOf(batch);
            if (_routing is null)
            {
                _scheme.Routing.Validate(keys, batch.Length, firstRow, _partitioners);

                // The rows go to their outer cell's root, which the inner key has no say in.
                keys = _scheme.Nesting?.OuterKeys(keys) ?? keys;
            }

            if (_router is null)
            {
                groupings.Add(SlotGrouping.Whole(batch.Length));
            }
            else
            {
                var slots = ArrayPool<int>.Shared.Rent(batch.Length);
                regions = _router.Route(keys, batch.Length, firstRow, slots);
                groupings.Add(
                    regions.Count == 1
                        ? SlotGrouping.Whole(batch.Length)
                        : SlotGrouping.BySlot(slots.AsSpan(0, batch.Length), regions.Count)
                );
                ArrayPool<int>.Shared.Return(slots);
            }

            firstRow += batch.Length;
        }

        return (new Scatter(batches, groupings, regions.Count), regions);
    }

    public FileSettings FileSettingsOf(Region region) =>
        new(_routing?.RowsPerFile(region), _extents, region.IsRoot ? null : _sortedBy);

    public IPartitionGrain PartitionOf(IGrainFactory grains, TableKey table, Region region) =>
        _partitions.GetOrAdd(
            region,
            static (region, place) => place.grains.Partition(place.table, new PartitionId(region)),
            (grains, table)
        );

    private static RegionRouter? ValueRootRouter(Scheme scheme, Partitioners partitioners)
    {
        if (!scheme.Schema.HasPartitionColumns())
        {
            return null;
        }

        var values = (scheme.Nesting?.Outer ?? scheme).Routing.CreateRouter([], position: default, partitioners);
        return new RegionRouter(values, Region.RootOf);
    }

    // An append may lack a key column that was added since it looked at the table. Its keys there are null.
    private IArrowArray[] KeysOf(RecordBatch batch)
    {
        var keys = new IArrowArray[_keyColumns.Length];
        foreach (var (key, column) in _keyColumns.Index())
        {
            keys[key] = column < 0 ? Arrays.Nulls(_scheme.KeyTypes[key], batch.Length) : batch.Column(column);
        }

        return keys;
    }
}

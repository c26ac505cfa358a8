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
using Orleans.Partitions.Core.Table.Layouts;

namespace Orleans.Partitions.Server.Ingest;

/// <summary>Sorts the rows of one attempt's chunks by region. Many threads may use one at once.</summary>
internal sealed class ChunkRouter
{
    private static readonly ConditionalWeakTable<RoutePlan, ChunkRouter> Known = [];
    private static readonly Region[] RootAlone = [Region.Root];

    private readonly ConcurrentDictionary<Region, IPartitionGrain> _partitions = new();
    private readonly Scheme _scheme;
    private readonly int[] _keys;
    private readonly Partitioners _partitioners;
    private readonly Routing? _routing;
    private readonly Router? _router;
    private readonly RoutePlan? _extents;

    private ChunkRouter(Scheme scheme, Schema schema, Routing? routing, Partitioners partitioners)
    {
        (_scheme, _routing, _partitioners, _router) = (
            scheme,
            routing,
            partitioners,
            routing?.CreateRouter(partitioners)
        );
        _keys = [.. scheme.KeyNames.Select(schema.Find)];
        if (routing is { Layout: var layout } && scheme.Space is not null)
        {
            _extents = new RoutePlan(new Routing(new Layout(layout.Generation, scheme.Underlying, layout.Options, [])));
        }
    }

    public static ChunkRouter For(RoutePlan plan, Schema schema, Partitioners partitioners) =>
        Known.GetValue(plan, _ => new ChunkRouter(
            plan.Open(schema).Layout.Scheme,
            schema,
            plan.Open(schema),
            partitioners
        ));

    /// <summary>Sends every row to the root region, but refuses one that could never leave it.</summary>
    public static ChunkRouter ToRoot(Scheme scheme, Schema schema, Partitioners partitioners) =>
        new(scheme, schema, routing: null, partitioners);

    /// <summary>The rows ready to be packed, and the region of each slot.</summary>
    public (Scatter Rows, IReadOnlyList<Region> Regions) Measure(IReadOnlyList<RecordBatch> batches, long firstRow)
    {
        IReadOnlyList<Region> regions = RootAlone;
        var groupings = new List<Grouping>(batches.Count);
        foreach (var batch in batches)
        {
            // An append may lack a key column that was added since it looked at the table.
            IArrowArray[] keys =
            [
                .. _keys.Select(
                    (column, key) =>
                        column < 0 ? Arrays.Nulls(_scheme.KeyTypes[key], batch.Length) : batch.Column(column)
                ),
            ];
            if (_router is null)
            {
                _scheme.Routing.Validate(keys, batch.Length, firstRow, _partitioners);
                groupings.Add(Grouping.Whole(batch.Length));
            }
            else
            {
                var slots = ArrayPool<int>.Shared.Rent(batch.Length);
                regions = _router.Route(keys, batch.Length, firstRow, slots);
                groupings.Add(
                    regions.Count == 1
                        ? Grouping.Whole(batch.Length)
                        : Grouping.BySlot(slots.AsSpan(0, batch.Length), regions.Count)
                );
                ArrayPool<int>.Shared.Return(slots);
            }

            firstRow += batch.Length;
        }

        return (new Scatter(batches, groupings, regions.Count), regions);
    }

    public FileRule RuleOf(Region region) => new(_routing?.RowsPerFile(region), _extents);

    public IPartitionGrain PartitionOf(IGrainFactory grains, TableKey table, Region region) =>
        _partitions.GetOrAdd(
            region,
            static (region, place) => place.grains.Partition(place.table, new PartitionId(region)),
            (grains, table)
        );
}

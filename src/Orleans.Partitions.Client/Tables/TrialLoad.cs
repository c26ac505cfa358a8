using Apache.Arrow;
using Orleans.Partitions.Client.Protocol;
using Orleans.Partitions.Core.Partitioning.Geometry;
using Orleans.Partitions.Core.Partitioning.Planning;
using Orleans.Partitions.Core.Partitioning.Schemes;
using Orleans.Partitions.Core.Partitioning.Sizers;
using Orleans.Partitions.Core.Rows.Sources;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Core.Table.Layouts;

namespace Orleans.Partitions.Client.Tables;

/// <summary>A first load that counts rows instead of writing them.</summary>
/// <param name="Rows">The input, which can be read again.</param>
/// <param name="Routing">How the load would place them.</param>
/// <param name="Partitioners">The custom partitioners.</param>
/// <param name="Table">The files that it would write, with estimated sizes.</param>
internal sealed record TrialLoad(RowSource Rows, WriteRouting Routing, Partitioners Partitioners, Manifest Table)
{
    public Layout Layout => Routing.Layout;

    /// <summary>What looks wrong in the rows.</summary>
    public IReadOnlyList<string> Warnings { get; private init; } = [];

    public static async Task<TrialLoad> RunAsync(
        IStoreBackend backend,
        RowSource rows,
        TableOptions options,
        CancellationToken cancellationToken
    )
    {
        ArgumentNullException.ThrowIfNull(rows);
        var layout = options.Layout;
        Sizing.Validate(layout.Sizer, layout.TypeSizes);
        LayoutPlanning.Validate(layout, rows.Schema);
        rows = await rows.ReplayableAsync(cancellationToken).ConfigureAwait(false);
        var partitioners = await backend.PartitionersAsync(cancellationToken).ConfigureAwait(false);
        try
        {
            return await PlanAndCountAsync(backend, rows, options, partitioners, cancellationToken)
                .ConfigureAwait(false);
        }
        catch (SchemaWidenedException)
        {
            // The source has since inferred its types from all its rows, so they cannot widen again.
            return await PlanAndCountAsync(backend, rows, options, partitioners, cancellationToken)
                .ConfigureAwait(false);
        }
    }

    public static IArrowArray[] Keys(RecordBatch batch, Layout layout) =>
        [.. layout.Scheme.Columns.Select(batch.Column)];

    private static async Task<TrialLoad> PlanAndCountAsync(
        IStoreBackend backend,
        RowSource rows,
        TableOptions options,
        Partitioners partitioners,
        CancellationToken cancellationToken
    )
    {
        var layout = options.Layout;
        SizeEstimate? size = null;
        var routing = await LayoutPlanning
            .FirstLoadAsync(layout, rows, EstimateAsync, partitioners, cancellationToken)
            .ConfigureAwait(false);
        var (counts, angles) = await CountAsync(rows, routing, partitioners, cancellationToken).ConfigureAwait(false);
        var bytesPerRow = size is { Rows: > 0 } ? (double)size.Bytes / size.Rows : 0;
        var files = counts.SelectMany(count => Files(routing, count.Key, count.Value, bytesPerRow)).ToList();
        var table = Manifest.Create(routing.Layout.ListingOuterCellsOf(files), files);
        return new TrialLoad(rows, routing, partitioners, table)
        {
            Warnings = routing.Layout.Scheme.Space is { } space ? angles.Warnings(space.Place) : [],
        };

        async Task<SizeEstimate> EstimateAsync(RowSource some)
        {
            var codec = options.Compression ?? Codec.Snappy;
            size = await backend
                .EstimateAsync(layout.Sizer, layout, some, codec, options.PlainEncodings ?? false, cancellationToken)
                .ConfigureAwait(false);
            return size;
        }
    }

    // Every column is read, so that a bad value that would stop the load stops the trial too.
    private static async Task<(Dictionary<Region, long> Counts, Angles Angles)> CountAsync(
        RowSource rows,
        WriteRouting routing,
        Partitioners partitioners,
        CancellationToken cancellationToken
    )
    {
        var router = routing.CreateRouter(partitioners);
        var angles = Angles.Unknown;
        IReadOnlyList<Region> regions = [];
        long[] counts = [];
        var firstRow = 0L;
        var scan = new ScanOptions { KeepDictionaries = true };
        await foreach (var batch in rows.ScanAsync(scan, cancellationToken).ConfigureAwait(false))
        {
            using (batch)
            {
                var slots = new int[batch.Length];
                regions = router.Route(Keys(batch, routing.Layout), batch.Length, firstRow, slots);
                System.Array.Resize(ref counts, regions.Count);
                foreach (var slot in slots)
                {
                    counts[slot]++;
                }

                firstRow += batch.Length;
                if (routing.Layout.Scheme.Space?.Place is { IsSpherical: true } place)
                {
                    using var points = place.Read(batch);
                    angles = angles.Union(Angles.Of(points));
                }
            }
        }

        return (regions.Zip(counts).ToDictionary(), angles);
    }

    private static IEnumerable<DataFile> Files(WriteRouting routing, Region region, long rows, double bytesPerRow)
    {
        var most = routing.RowsPerFile(region) ?? rows;
        for (var index = 0; rows > 0; index++, rows -= most)
        {
            var held = Math.Min(rows, most);
            yield return new DataFile($"{region}/{index}", region, held, (long)(held * bytesPerRow))
            {
                Order = FileOrder.ForAppend(0, index),
            };
        }
    }
}

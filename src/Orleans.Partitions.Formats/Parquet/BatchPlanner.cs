using Orleans.Partitions.Core.Arrow.Casting;
using Orleans.Partitions.Core.Arrow.Schemas;
using ParquetSharp;

namespace Orleans.Partitions.Formats.Parquet;

/// <summary>Chooses how many rows of a Parquet file to decode at once, by what they decode to.</summary>
/// <remarks>
/// The library takes a number of rows, and a footer gives only encoded sizes. Those mislead when a dictionary or shared
/// prefixes stand for long values, or when a few rows are far larger than the rest. So each column chunk is judged by
/// the cheapest evidence that is enough:
/// <list type="number">
/// <item>The footer, if all rows have one size, or if the whole chunk cannot decode to much.</item>
/// <item>The page headers, for the pages that hold whole values and are neither large nor unusually dense.</item>
/// <item>A scan of the lengths of the remaining values, by <see cref="ChunkScanner"/>.</item>
/// </list>
/// </remarks>
internal sealed class BatchPlanner
{
    // The most that a batch may take where a row group's rows are largest.
    private const long LargestBatchBytes = 4 * ParquetReader.BatchBytes;

    // A row group's chunks, or a page, may go unscanned up to this size. At worst they then land in one batch.
    private const long UnscannedBytes = 32 << 20;

    private readonly ParquetFooter _footer;
    private readonly ParquetLeaf[] _leaves;

    // For each row group, the chunks that the footer does not settle, by leaf. Null if they are not to be scanned.
    private readonly Dictionary<int, ScanPlan>[]? _scans;

    /// <param name="footer">The file's footer.</param>
    /// <param name="columns">The columns that are read.</param>
    /// <param name="hasSmallRowGroups">
    /// Whether every row group is known to decode to some tens of megabytes at most.
    /// </param>
    /// <param name="localFile">The file, to read page headers from, or null where each read would be a request.</param>
    /// <param name="isJoined">
    /// Whether batches are to span row groups. Each group has its own dictionaries, which would keep them apart.
    /// </param>
    public BatchPlanner(
        ParquetFooter footer,
        int[] columns,
        bool hasSmallRowGroups,
        Stream? localFile,
        bool isJoined = false
    )
    {
        _footer = footer;
        _leaves = [.. columns.SelectMany(column => footer.Leaves[column])];
        var groups = footer.RowGroups.Where(group => group.Rows > 0).ToList();
        DictionaryLeaves =
        [
            .. columns
                .Where(column => !isJoined && !footer.Schema[column].DataType.IsNested())
                .Select(column => footer.Leaves[column][0].Index)
                .Where(leaf => groups.All(group => IsMostlyDictionary(group.Chunks[leaf]))),
        ];

        var bytesPerRow = _leaves.Sum(leaf => groups.Max(group => (double?)BytesPerRow(leaf, group)) ?? 0);
        UsualRows = (int)Math.Clamp(ParquetReader.BatchBytes / Math.Max(1, bytesPerRow), 1, InputSlices.MaxRows);
        if (!hasSmallRowGroups)
        {
            var headers = new Lazy<PageHeaders?>(() => localFile is null ? null : new PageHeaders(localFile));
            _scans = [.. Enumerable.Range(0, footer.RowGroups.Count).Select(group => PlanScans(group, headers))];
        }
    }

    /// <summary>
    /// The leaves to read as dictionary arrays. They are cut by decoded size later, before they expand.
    /// </summary>
    public HashSet<int> DictionaryLeaves { get; }

    /// <summary>The rows in a batch, as far as the footer can tell.</summary>
    public int UsualRows { get; }

    /// <summary>The rows in each batch of one row group: <see cref="UsualRows"/>, or a lower power of two.</summary>
    public int RowsFor(ParquetFileReader file, int rowGroup)
    {
        if (_scans?[rowGroup] is not { Count: > 0 } scans)
        {
            return UsualRows;
        }

        var group = _footer.RowGroups[rowGroup];
        var scanned = scans.Values.Where(scan => scan.Values > 0).Select(scan => Scan(file, rowGroup, scan)).ToList();
        var evenBytesPerRow = _leaves.Sum(leaf =>
            scans.TryGetValue(leaf.Index, out var scan) ? scan.LaterBytesPerRow : BytesPerRow(leaf, group)
        );
        var meanBytesPerRow = evenBytesPerRow + scanned.Sum(sizes => (double)sizes.Total) / group.Rows;

        // One huge row has to be held in any case, and is no reason to read all the others one at a time.
        var limit = Math.Max(LargestBatchBytes, 2 * LargestBatch(power: 0));
        var chosen = BatchSizes.MaxPower;
        while (chosen > 0 && (LargestBatch(chosen) > limit || MeanBatch(chosen) > 2 * ParquetReader.BatchBytes))
        {
            chosen--;
        }

        return Math.Min(UsualRows, 1 << chosen);

        double LargestBatch(int power) => evenBytesPerRow * (1 << power) + scanned.Sum(sizes => sizes.Largest(power));

        double MeanBatch(int power) => meanBytesPerRow * (1 << power);
    }

    /// <summary>The row groups in runs that are too small to need a scan, even together. Any other is alone.</summary>
    public IEnumerable<int[]> SmallRuns()
    {
        var run = new List<int>();
        var runBytes = 0.0;
        foreach (var (index, group) in _footer.RowGroups.Index().Where(group => group.Item.Rows > 0))
        {
            var bytes = _leaves.Sum(leaf => MostBytes(leaf, group.Chunks[leaf.Index]));
            if (run.Count > 0 && runBytes + bytes > UnscannedBytes)
            {
                yield return [.. run];
                run.Clear();
                runBytes = 0;
            }

            run.Add(index);
            runBytes += bytes;
        }

        if (run.Count > 0)
        {
            yield return [.. run];
        }
    }

    // A plain value takes over four bytes, so a larger chunk is one where the writer gave up on its dictionary. To read
    // that as a dictionary array, the library would have to build one.
    private static bool IsMostlyDictionary(ColumnChunkSize chunk)
    {
        const long SmallChunk = 1 << 20;
        return chunk is { HasDictionary: true, SharesPrefixes: false }
            && chunk.Bytes <= Math.Max(SmallChunk, sizeof(int) * chunk.Values);
    }

    /// <summary>The mean size of a row, if no value is much longer than its encoding.</summary>
    private static double BytesPerRow(ParquetLeaf leaf, RowGroupSize group)
    {
        var chunk = group.Chunks[leaf.Index];
        return Math.Max(chunk.Bytes, (double)leaf.ValueBytes * chunk.Values) / group.Rows;
    }

    /// <summary>The most that a chunk can decode to.</summary>
    private static double MostBytes(ParquetLeaf leaf, ColumnChunkSize chunk)
    {
        var copiesOfText = chunk.HasDictionary || chunk.SharesPrefixes ? chunk.Values : 1;
        var textBytes = leaf.IsText ? (double)copiesOfText * chunk.Bytes : 0;
        return (double)leaf.ValueBytes * chunk.Values + textBytes;
    }

    /// <summary>
    /// Plans to scan up to the last page whose header does not show that its rows are of the usual size.
    /// </summary>
    private static ScanPlan PlanByPages(ParquetLeaf leaf, List<PageHeader> pages, double bytesPerRow)
    {
        const int DensestOverMean = 4;
        var values = 0L;
        var valuesToScan = 0L;
        foreach (var page in pages.Where(page => page.Values > 0))
        {
            values += page.Values;
            var isUsual =
                page is { HoldsWholeValues: true, Bytes: <= UnscannedBytes }
                && page.Bytes <= DensestOverMean * bytesPerRow * page.Values;
            if (!isUsual)
            {
                valuesToScan = values;
            }
        }

        return new ScanPlan(leaf, valuesToScan, LaterBytesPerRow: valuesToScan == values ? 0 : bytesPerRow);
    }

    private Dictionary<int, ScanPlan> PlanScans(int rowGroup, Lazy<PageHeaders?> headers)
    {
        const long QuickToScanBytes = 1 << 20;
        var group = _footer.RowGroups[rowGroup];
        var scans = new Dictionary<int, ScanPlan>();
        var varying = _leaves
            .Where(leaf => group.Rows > 0 && (leaf.IsText || leaf.IsRepeated) && !DictionaryLeaves.Contains(leaf.Index))
            .Select(leaf => (Leaf: leaf, MostBytes: MostBytes(leaf, group.Chunks[leaf.Index])))
            .OrderBy(chunk => chunk.MostBytes);
        var total = 0.0;
        foreach (var (leaf, mostBytes) in varying)
        {
            total += mostBytes;
            if (total <= UnscannedBytes)
            {
                continue;
            }

            // A page header counts values, which tells nothing about the rows of a list.
            var chunk = group.Chunks[leaf.Index];
            var triesHeaders = !leaf.IsRepeated && chunk.Bytes > QuickToScanBytes;
            scans[leaf.Index] =
                triesHeaders && headers.Value?.Of(rowGroup, leaf.Index) is { } pages
                    ? PlanByPages(leaf, pages, BytesPerRow(leaf, group))
                    : new ScanPlan(leaf, chunk.Values, LaterBytesPerRow: 0);
        }

        return scans;
    }

    private BatchSizes Scan(ParquetFileReader file, int rowGroup, ScanPlan plan)
    {
        using var group = file.RowGroup(rowGroup);
        using var column = group.Column(plan.Leaf.Index);
        var chunk = _footer.RowGroups[rowGroup].Chunks[plan.Leaf.Index];
        return column.Apply(new ChunkScanner(plan.Leaf, chunk, plan.Values));
    }

    /// <summary>How many values to scan at the start of a chunk, and the mean size of a row after them.</summary>
    private readonly record struct ScanPlan(ParquetLeaf Leaf, long Values, double LaterBytesPerRow);
}

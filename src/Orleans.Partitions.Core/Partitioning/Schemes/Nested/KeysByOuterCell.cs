using System.Runtime.CompilerServices;
using Apache.Arrow;
using Apache.Arrow.Ipc;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Arrow.Packing;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Core.Rows.Sources;

namespace Orleans.Partitions.Core.Partitioning.Schemes.Nested;

/// <summary>
/// Gives each outer cell's inner keys as a source of their own, for at most two passes over the input however many
/// outer cells there are. The first counts rows. The second, made only if a survey asks for keys, sorts them by outer
/// cell into a temporary file.
/// </summary>
internal sealed class KeysByOuterCell(Nesting nesting, KeySource keys, Partitioners partitioners) : IDisposable
{
    /// <summary>Keys are gathered up to this size, so that an input in no order still gives long runs.</summary>
    private const long GatheredBytes = 8 << 20;

    private readonly CellRouter _router = nesting.Outer.Routing.CreateRouter([], default, partitioners);
    private readonly Schema _innerSchema = nesting.Key.Schema.Project(nesting.Inner.Columns);
    private readonly List<RecordBatch> _gathered = [];
    private readonly List<int> _gatheredSlots = [];

    /// <summary>Where the runs of each outer cell start in the file. A run is an Arrow stream of one batch.</summary>
    private readonly Dictionary<string, List<long>> _runs = [];

    private TemporaryFile? _file;

    private Schema TableSchema => nesting.Key.Schema;

    /// <summary>The number of rows in each outer cell that has any.</summary>
    public async Task<Dictionary<string, long>> CountAsync(CancellationToken cancellationToken)
    {
        long[] counts = [];
        var firstRow = 0L;
        await keys.Of(nesting.Outer.Columns).ForEachAsync(Count, cancellationToken);
        return _router.Cells.Zip(counts).Where(cell => cell.Second > 0).ToDictionary();

        void Count(IReadOnlyList<IArrowArray> columns, int rows)
        {
            var slots = new int[rows];
            _router.Route(columns, firstRow, slots);
            System.Array.Resize(ref counts, _router.Cells.Count);
            foreach (var slot in slots)
            {
                counts[slot]++;
            }

            firstRow += rows;
        }
    }

    /// <summary>The rows of one outer cell, of which only the inner key can be read.</summary>
    /// <param name="outer">The outer cell.</param>
    /// <param name="rows">Its number of rows.</param>
    /// <param name="wanted">All the outer cells that may be asked for. The others' keys are not kept.</param>
    public RowSource RowsOf(string outer, long rows, IReadOnlySet<string> wanted) =>
        new OuterCellRows(this, outer, rows, wanted);

    public void Dispose() => _file?.Dispose();

    private async Task<TemporaryFile> SortAsync(IReadOnlySet<string> wanted, CancellationToken cancellationToken)
    {
        var file = _file = new TemporaryFile();
        var (firstRow, bytes) = (0L, 0L);
        await keys.ForEachAsync(Gather, cancellationToken);
        WriteRuns(file.Writer, wanted);
        await file.Writer.FlushAsync(cancellationToken);
        return file;

        void Gather(IReadOnlyList<IArrowArray> columns, int rows)
        {
            // An error must name the row by its place in the input, which the surveys no longer know.
            var innerKeys = nesting.InnerKeys(columns);
            nesting.Inner.Routing.Validate(innerKeys, rows, firstRow, partitioners);
            var slots = new int[rows];
            _router.Route(nesting.OuterKeys(columns), firstRow, slots);
            firstRow += rows;

            var copy = new RecordBatch(_innerSchema, innerKeys.Select(key => Concat.Arrays([key])), rows);
            _gathered.Add(copy);
            _gatheredSlots.AddRange(slots);
            bytes += Arrays.Bytes(copy);
            if (bytes >= GatheredBytes)
            {
                WriteRuns(file.Writer, wanted);
                bytes = 0;
            }
        }
    }

    private void WriteRuns(Stream file, IReadOnlySet<string> wanted)
    {
        using var gathered = Concat.Pooled(_innerSchema, _gathered);
        using var groups = SlotGrouping.BySlot([.. _gatheredSlots], _router.Cells.Count);
        foreach (var (slot, outer) in _router.Cells.Index())
        {
            if (groups[slot].IsEmpty || !wanted.Contains(outer))
            {
                continue;
            }

            _runs.TryAdd(outer, []);
            _runs[outer].Add(file.Position);
            using var run = Take.Pooled(gathered, groups[slot]);
            using var writer = new ArrowStreamWriter(file, _innerSchema, leaveOpen: true);
            writer.WriteRecordBatch(run);
        }

        _gathered.Clear();
        _gatheredSlots.Clear();
    }

    private sealed class OuterCellRows(KeysByOuterCell all, string outer, long rows, IReadOnlySet<string> wanted)
        : RowSource
    {
        public override Schema Schema => all.TableSchema;

        public override long? RowCount => rows;

        internal override async IAsyncEnumerable<RecordBatch> ScanAsync(
            ScanOptions scan,
            [EnumeratorCancellation] CancellationToken cancellationToken
        )
        {
            var file = all._file ?? await all.SortAsync(wanted, cancellationToken);
            await using var stream = file.OpenRead();
            foreach (var start in all._runs.GetValueOrDefault(outer) ?? [])
            {
                cancellationToken.ThrowIfCancellationRequested();
                stream.Position = start;
                using var reader = new ArrowStreamReader(stream, leaveOpen: true);
                yield return reader.ReadNextRecordBatch();
            }
        }
    }
}

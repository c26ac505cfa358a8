using System.Globalization;
using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Rows.Sources;

namespace Orleans.Partitions.Core.Partitioning.Sizers;

/// <summary>The sizers: ways to tell how large rows will be before they are written.</summary>
internal static class Sizing
{
    private const string Measured = "measured";
    private const string Plan = "plan";
    private const string BySchema = "schema";
    private const string Summaries = "summaries";
    private const string Sample = "sample";
    private const string FullScan = "scan";

    private const int DefaultSampleRows = 1_000;
    private const int SampleSeed = 42;

    /// <summary>
    /// How much the measured sizer encodes. It is enough for the encodings to behave as in a full row group, and little
    /// enough to write in a moment.
    /// </summary>
    private const long MeasuredBytes = 8 << 20;

    private static readonly ScanOptions AllColumns = new() { KeepDictionaries = true };

    public static IReadOnlyList<string> Names { get; } = [Measured, Plan, BySchema, Summaries, Sample, FullScan];

    public static void Validate(string? sizer, IReadOnlyDictionary<string, int>? typeSizes = null)
    {
        Parse(sizer);
        _ = new TypeSizes(typeSizes);
    }

    public static async Task<SizeEstimate> EstimateAsync(
        string? sizer,
        RowSource source,
        IReadOnlyDictionary<string, int>? typeSizes,
        EncodedSize encodedSize,
        CancellationToken cancellationToken
    )
    {
        var (name, sampleRows) = Parse(sizer);
        var sizes = new TypeSizes(typeSizes);
        var estimating = name switch
        {
            Measured => MeasureAsync(source, encodedSize, cancellationToken),
            Plan when source.Splits.Count > 0 => Task.FromResult(FromSplits(source, sizes)),
            Plan or BySchema => FromSchemaAsync(source, sizes, cancellationToken),
            Summaries => SummarizeAsync(source, sizes, cancellationToken),
            Sample => SampleAsync(source, sampleRows, cancellationToken),
            _ => ScanAsync(source, cancellationToken),
        };
        var (rows, bytes) = await estimating;
        var label = name == Sample ? string.Create(CultureInfo.InvariantCulture, $"{Sample}:{sampleRows}") : name;
        return new SizeEstimate(label, rows, rows == 0 ? 0 : long.CreateSaturating(Math.Ceiling(bytes)));
    }

    private static (string Name, int SampleRows) Parse(string? sizer)
    {
        switch ((sizer ?? Measured).ToLowerInvariant().Split(':', StringSplitOptions.TrimEntries))
        {
            case [var name] when Names.Contains(name):
                return (name, DefaultSampleRows);
            case [Sample, var count]:
                var isNumber = int.TryParse(count, NumberStyles.None, CultureInfo.InvariantCulture, out var rows);
                return isNumber && rows > 0
                    ? (Sample, rows)
                    : throw new InvalidOptionException(
                        $"'{sizer}' needs a number of rows from 1 up, as in sample:1000."
                    );
            default:
                throw new InvalidOptionException(
                    $"There is no sizer '{sizer}'. Choose measured, plan, schema, summaries, sample[:K] or scan."
                );
        }
    }

    /// <summary>
    /// The measured sizer: encodes the first rows as a real data file, and scales its length to all the rows.
    /// </summary>
    private static async Task<(long Rows, double Bytes)> MeasureAsync(
        RowSource source,
        EncodedSize encodedSize,
        CancellationToken cancellationToken
    )
    {
        var (sample, isWhole) = await ReadStartAsync(source, cancellationToken);
        using (sample)
        {
            if (sample.Length == 0)
            {
                return (0, 0);
            }

            var bytes = await encodedSize(sample, cancellationToken);
            var rows = isWhole
                ? sample.Length
                : Math.Max(sample.Length, source.EstimatedRows ?? await CountAsync(source, cancellationToken));
            return (rows, (double)bytes * rows / sample.Length);
        }
    }

    /// <summary>
    /// The first rows. Their number is a power of two, so that it is the same however the input is batched.
    /// </summary>
    private static async Task<(RecordBatch Sample, bool IsWhole)> ReadStartAsync(
        RowSource source,
        CancellationToken cancellationToken
    )
    {
        List<RecordBatch> batches = [];
        try
        {
            long bytes = 0;
            var scan = new ScanOptions { ReadAheadBytes = MeasuredBytes };
            await foreach (var batch in source.ScanAsync(scan, cancellationToken))
            {
                batches.Add(batch);
                bytes += Arrays.Bytes(batch);
                if (bytes > MeasuredBytes)
                {
                    break;
                }
            }

            var start = Concat.Batches(source.Schema, batches);
            if (bytes <= MeasuredBytes)
            {
                return (start, true);
            }

            var rows = 1 << int.Log2(start.Length);
            while (rows > 1 && Arrays.Bytes(Arrays.View(start, 0, rows)) > MeasuredBytes)
            {
                rows /= 2;
            }

            return (Arrays.View(start, 0, rows, start), false);
        }
        finally
        {
            batches.ForEach(batch => batch.Dispose());
        }
    }

    /// <summary>The plan sizer: the size of the input's files.</summary>
    private static (long Rows, double Bytes) FromSplits(RowSource source, TypeSizes sizes)
    {
        var bytes = source.Splits.Sum(split => split.Bytes);
        return (source.EstimatedRows ?? (long)Math.Ceiling(bytes / Math.Max(1, sizes.Of(source.Schema))), bytes);
    }

    /// <summary>The schema sizer: the rows times the sum of their columns' type sizes.</summary>
    private static async Task<(long Rows, double Bytes)> FromSchemaAsync(
        RowSource source,
        TypeSizes sizes,
        CancellationToken cancellationToken
    )
    {
        var rows = source.EstimatedRows ?? await CountAsync(source, cancellationToken);
        return (rows, rows * sizes.Of(source.Schema));
    }

    /// <summary>The summaries sizer: adds up the type sizes of the values that are not null.</summary>
    private static async Task<(long Rows, double Bytes)> SummarizeAsync(
        RowSource source,
        TypeSizes sizes,
        CancellationToken cancellationToken
    )
    {
        var fields = source.Schema.FieldsList;
        var (rows, bytes) = await SumAsync(source, AllColumns, Weigh, cancellationToken);
        return (rows, rows == 0 ? 0 : rows * Math.Floor(bytes / rows));

        double Weigh(RecordBatch batch) =>
            batch.Arrays.Zip(fields, (array, field) => WeighPresent(array.Data, field.DataType, sizes)).Sum();
    }

    private static double WeighPresent(ArrayData data, IArrowType type, TypeSizes sizes)
    {
        var present = data.Length - data.GetNullCount();
        return type is StructType record
            ? record.Fields.Zip(data.Children, WeighField).Sum()
            : present * sizes.Of(type);

        // A field may hold values where its struct is null, and those must not count.
        double WeighField(Field field, ArrayData child)
        {
            var values = WeighPresent(child.Slice(data.Offset, data.Length), field.DataType, sizes);
            return Math.Min(values, present * sizes.Of(field.DataType));
        }
    }

    /// <summary>The sample sizer: scales the size in memory of some rows that are drawn at random.</summary>
    private static async Task<(long Rows, double Bytes)> SampleAsync(
        RowSource source,
        int sampleRows,
        CancellationToken cancellationToken
    )
    {
        // Knuth's selection sampling: exactly that many rows, each as likely as any other.
        var unseen = source.RowCount ?? await CountAsync(source, cancellationToken);
        var taken = Math.Min(sampleRows, unseen);
        var wanted = taken;
        var random = new Random(SampleSeed);
        var (rows, bytes) = await SumAsync(source, AllColumns, WeighChosen, cancellationToken);
        return (rows, taken == 0 ? 0 : rows * Math.Ceiling(bytes / taken));

        double WeighChosen(RecordBatch batch)
        {
            List<int> chosen = [];
            for (var row = 0; row < batch.Length && wanted > 0; row++)
            {
                if (random.NextDouble() * unseen-- < wanted)
                {
                    chosen.Add(row);
                    wanted--;
                }
            }

            using var sample = Take.Batch(batch, [.. chosen]);
            return Arrays.Bytes(sample);
        }
    }

    /// <summary>The scan sizer: the size of all the rows in memory.</summary>
    private static Task<(long Rows, double Bytes)> ScanAsync(RowSource source, CancellationToken cancellationToken) =>
        SumAsync(source, AllColumns, batch => Arrays.Bytes(batch), cancellationToken);

    private static async Task<long> CountAsync(RowSource source, CancellationToken cancellationToken)
    {
        var firstColumn = new ScanOptions { Columns = [0], KeepDictionaries = true };
        var (rows, _) = await SumAsync(source, firstColumn, _ => 0, cancellationToken);
        return rows;
    }

    private static async Task<(long Rows, double Bytes)> SumAsync(
        RowSource source,
        ScanOptions scan,
        Func<RecordBatch, double> weigh,
        CancellationToken cancellationToken
    )
    {
        (long Rows, double Bytes) total = default;
        await foreach (var batch in source.ScanAsync(scan, cancellationToken))
        {
            using (batch)
            {
                total = (total.Rows + batch.Length, total.Bytes + weigh(batch));
            }
        }

        return total;
    }
}

using Apache.Arrow;
using Apache.Arrow.Types;

namespace Orleans.Partitions.Core.Arrow.Kernels;

/// <summary>
/// The size of each row of a batch, by which a selection of its rows is cut into batches of bounded size.
/// </summary>
internal sealed class RowSizes
{
    /// <summary>
    /// The most rows in a batch that a query makes. Columns of this length stay in the processor's cache.
    /// </summary>
    public const int BatchRows = 32 * 1024;

    /// <summary>The most bytes in such a batch, unless it is a single row.</summary>
    public const int BatchBytes = 2 << 20;

    // A row takes _fixed bytes, plus its entry in _varying if the batch has strings or nested columns.
    private readonly long _fixed = 1;
    private readonly int[]? _varying;

    public RowSizes(RecordBatch batch)
    {
        foreach (var data in batch.Arrays.Select(array => array.Data))
        {
            if (data.DataType is FixedWidthType and not DictionaryType)
            {
                _fixed += data.DataType.ByteWidth();
            }
            else
            {
                Add(data, _varying ??= new int[batch.Length]);
            }
        }
    }

    /// <summary>
    /// How many of the given rows, from the first on, fit in one batch. That is at least one. A row of -1 is null.
    /// </summary>
    public int Fitting(ReadOnlySpan<int> rows, long bytes = BatchBytes)
    {
        var count = (int)Math.Min(Math.Min(rows.Length, BatchRows), bytes / _fixed);
        for (var i = 0; _varying is not null && i < count; i++)
        {
            bytes -= _fixed + (rows[i] < 0 ? 0 : _varying[rows[i]]);
            count = bytes < 0 ? i : count;
        }

        return Math.Max(count, 1);
    }

    /// <summary>Cuts a batch into views of bounded size, which are valid as long as the batch is.</summary>
    public static IEnumerable<RecordBatch> Split(RecordBatch batch, long bytes) =>
        Halving
            .Split(batch, bytes, Arrays.Bytes)
            .Select(slice => slice.Length == batch.Length ? batch : Arrays.View(batch, slice.Start, slice.Length));

    private static void Add(ArrayData data, Span<int> sizes)
    {
        switch (data.DataType)
        {
            case DictionaryType:
                Add(Arrays.Plain(ArrowArrayFactory.BuildArray(data)).Data, sizes);
                break;
            case FixedWidthType type:
                foreach (ref var size in sizes)
                {
                    size += type.ByteWidth();
                }

                break;
            case StructType:
                foreach (var field in data.Children)
                {
                    Add(field.Slice(data.Offset, data.Length), sizes);
                }

                break;
            case ListType or MapType:
                AddElements(data, sizes);
                break;
            default:
                var offsets = data.ValueOffsets();
                for (var row = 0; row < sizes.Length; row++)
                {
                    sizes[row] += sizeof(int) + offsets[row + 1] - offsets[row];
                }

                break;
        }
    }

    private static void AddElements(ArrayData data, Span<int> sizes)
    {
        var offsets = data.ValueOffsets();
        var elements = new int[offsets[^1] - offsets[0]];
        Add(data.Elements(), elements);
        for (var row = 0; row < sizes.Length; row++)
        {
            sizes[row] += sizeof(int);
            foreach (var size in elements.AsSpan((offsets[row] - offsets[0])..(offsets[row + 1] - offsets[0])))
            {
                sizes[row] += size;
            }
        }
    }
}

using System.Runtime.CompilerServices;
using ParquetSharp;

namespace Orleans.Partitions.Formats.Parquet;

/// <summary>
/// Measures what each row of a column chunk decodes to, without building the rows. The library's low-level reader gives
/// text as pointers into the page or the dictionary, so a long value that is repeated costs nothing here.
/// </summary>
/// <param name="leaf">The column.</param>
/// <param name="chunk">Its size in this row group.</param>
/// <param name="values">How many values to measure, from the start of the chunk.</param>
internal sealed class ChunkScanner(ParquetLeaf leaf, ColumnChunkSize chunk, long values)
    : IColumnReaderVisitor<BatchSizes>
{
    private const int LongestStep = 4096;
    private const int ShortestStep = 16;
    private const long StepBytes = 16 << 20;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public BatchSizes OnColumnReader<TValue>(ColumnReader<TValue> columnReader)
        where TValue : unmanaged
    {
        var step = Step();
        var definitions = new short[step];
        var repetitions = new short[step];
        var decoded = new TValue[step];
        var definedLevel = columnReader.ColumnDescriptor.MaxDefinitionLevel;
        var valueBytes = leaf.ValueBytes;
        var sizes = new BatchSizes();
        var rowBytes = 0L;
        var left = values;
        while (left > 0 && columnReader.HasNext)
        {
            var count = (int)columnReader.ReadBatch(step, definitions, repetitions, decoded, out _);
            left = count == 0 ? 0 : left - count;

            // Nulls have levels but no value, and a repetition level of 0 starts a row.
            for (int level = 0, value = 0; level < count; level++)
            {
                if (repetitions[level] == 0 && rowBytes > 0)
                {
                    sizes.AddRow(rowBytes);
                    rowBytes = 0;
                }

                rowBytes += valueBytes;
                if (typeof(TValue) == typeof(ByteArray) && definitions[level] == definedLevel)
                {
                    rowBytes += Unsafe.As<TValue, ByteArray>(ref decoded[value++]).Length;
                }
            }
        }

        sizes.AddRow(rowBytes);
        return sizes;
    }

    // Values that share prefixes have to be built to be read. None of them is longer than the whole chunk.
    private int Step()
    {
        var longestBuilt = chunk.SharesPrefixes ? chunk.Bytes : leaf.ValueBytes;
        return (int)Math.Clamp(StepBytes / Math.Max(1, longestBuilt), ShortestStep, LongestStep);
    }
}

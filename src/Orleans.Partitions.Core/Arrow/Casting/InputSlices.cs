using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Arrow.Memory;

namespace Orleans.Partitions.Core.Arrow.Casting;

/// <summary>
/// Cuts a batch of any Arrow types into views that are still small once they are converted and decoded.
/// </summary>
internal static class InputSlices
{
    public const int MaxRows = 1 << 16;
    private const long MaxBytes = 16 << 20;

    /// <summary>
    /// The views, in order. <paramref name="owner"/> is disposed of once the enumeration has ended and every view has
    /// been disposed of.
    /// </summary>
    public static IEnumerable<RecordBatch> Of(RecordBatch batch, IDisposable? owner)
    {
        using var shared = owner is null ? null : new SharedResource(owner);
        if (batch.Length == 0)
        {
            yield break;
        }

        foreach (var (start, length, _) in Halving.Split(batch, MaxBytes, VariableBytes, MaxRows))
        {
            yield return Arrays.View(batch, start, length, shared?.Hold());
        }
    }

    // Only strings and binary values can make a batch of MaxRows rows large.
    private static long VariableBytes(ArrayData data) =>
        data.DataType switch
        {
            StringType or BinaryType => Arrays.Bytes(data),
            DictionaryType { IndexType: Int32Type, ValueType: StringType or BinaryType } => DecodedBytes(data),
            LargeStringType or LargeBinaryType => LargeBytes(data),
            _ => 0,
        };

    // Measuring a dictionary array takes a pass over its rows, which is skipped if an upper bound is small anyway.
    private static long DecodedBytes(ArrayData data)
    {
        var bound = (long)Longest(data.Dictionary) * data.Length;
        return bound < MaxBytes / 8 ? bound : Arrays.Bytes(data);
    }

    private static long LargeBytes(ArrayData data)
    {
        var offsets = data.Buffers[1].Span.CastTo<long>();
        return offsets[data.Offset + data.Length] - offsets[data.Offset];
    }

    private static int Longest(ArrayData strings)
    {
        var offsets = strings.ValueOffsets();
        var longest = 0;
        for (var entry = 1; entry < offsets.Length; entry++)
        {
            longest = Math.Max(longest, offsets[entry] - offsets[entry - 1]);
        }

        return longest;
    }
}

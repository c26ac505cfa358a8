using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Arrow.Memory;

namespace Orleans.Partitions.Core.Arrow.Casting;

/// <summary>Cuts a batch of any Arrow types into views that stay small when they are converted and decoded.</summary>
internal static class Slices
{
    public const int MaxRows = 1 << 16;
    private const long MaxBytes = 16 << 20;

    /// <summary>Each view keeps <paramref name="owner"/> alive, which goes with the last of them and of the enumeration.</summary>
    public static IEnumerable<RecordBatch> Of(RecordBatch batch, IDisposable? owner)
    {
        using var shared = owner is null ? null : new Shared(owner);
        if (batch.Length == 0)
        {
            yield break;
        }

        foreach (var (start, length, _) in Halving.Split(batch, MaxBytes, VariableBytes, MaxRows))
        {
            yield return Arrays.View(batch, start, length, shared?.Hold());
        }
    }

    // Text is what makes rows large, and a dictionary hides how large.
    private static long VariableBytes(ArrayData data) =>
        data.DataType switch
        {
            StringType or BinaryType => Arrays.Bytes(data),
            DictionaryType { IndexType: Int32Type, ValueType: StringType or BinaryType } => (long)Longest(
                data.Dictionary
            ) * data.Length
                is < MaxBytes / 8
                    and var bound
                ? bound
                : Arrays.Bytes(data),
            LargeStringType or LargeBinaryType when data.Buffers[1].Span.CastTo<long>() is var offsets => offsets[
                data.Offset + data.Length
            ] - offsets[data.Offset],
            _ => 0,
        };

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

using System.Numerics;
using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Kernels;

namespace Orleans.Partitions.Formats.Ipc;

/// <summary>
/// Checks the lengths and offsets in a batch from an Arrow file. Arrow's reader trusts them, and native code later
/// follows them with no bounds checks. Only the layouts that can reach a table without being copied are checked here.
/// The others are read with bounds checks when they are converted.
/// </summary>
internal static class ArrayChecks
{
    public static void Require(RecordBatch batch)
    {
        var hasEveryColumn = batch.ColumnCount == batch.Schema.FieldsList.Count;
        if (!hasEveryColumn || !batch.Arrays.All(array => array.Length == batch.Length && IsSound(array.Data)))
        {
            throw new InvalidDataException("a batch's lengths, offsets or null counts contradict its contents");
        }
    }

    private static bool IsSound(ArrayData data) =>
        data.DataType is NullType
        || (HasSoundNulls(data) && (data.Children ?? []).All(IsSound) && HasSoundValues(data, data.DataType));

    private static bool HasSoundNulls(ArrayData data) =>
        data.NullCount == 0
        || (
            data.Buffers[0].Length * 8L >= data.Length
            && data.Length - BitUtility.CountBits(data.Buffers[0].Span, 0, data.Length) == data.NullCount
        );

    private static bool HasSoundValues(ArrayData data, IArrowType type) =>
        type switch
        {
            ExtensionType extension => HasSoundValues(data, extension.StorageType),
            DictionaryType dictionary => HasSoundValues(data, dictionary.IndexType)
                && IsSound(data.Dictionary)
                && HasSoundIndices(data, dictionary),
            FixedWidthType width => data.Buffers[1].Length * 8L >= (long)data.Length * width.BitWidth,
            StringType or BinaryType => AreAscending(data.ValueOffsets(), data.Buffers[2].Length),
            ListType or MapType => AreAscending(data.ValueOffsets(), data.Children[0].Length),
            LargeListType => AreAscending(LargeOffsets(data), data.Children[0].Length),
            FixedSizeListType list => (long)data.Length * list.ListSize <= data.Children[0].Length,
            StructType => data.Children.All(field => field.Length >= data.Length),
            _ => true,
        };

    private static ReadOnlySpan<long> LargeOffsets(ArrayData data) =>
        data.Length == 0 ? [] : data.Buffers[1].Span.CastTo<long>()[..(data.Length + 1)];

    /// <summary>Whether the offsets never fall, and stay between zero and the limit.</summary>
    private static bool AreAscending<T>(ReadOnlySpan<T> offsets, T limit)
        where T : INumber<T>
    {
        var previous = T.Zero;
        foreach (var offset in offsets)
        {
            if (offset < previous)
            {
                return false;
            }

            previous = offset;
        }

        return previous <= limit;
    }

    private static bool HasSoundIndices(ArrayData data, DictionaryType type)
    {
        var width = type.IndexType.ByteWidth();
        var isSigned = ((IntegerType)type.IndexType).IsSigned;
        var bytes = data.Buffers[1].Span;
        var valid = data.Validity();
        for (var row = 0; row < data.Length; row++)
        {
            // Indices may be of any integer type, so each is put together from its little-endian bytes.
            var index = 0UL;
            for (var at = width - 1; at >= 0; at--)
            {
                index = index << 8 | bytes[row * width + at];
            }

            var isNegative = isSigned && index >> (8 * width - 1) != 0;
            if (valid[row] && (isNegative || index >= (ulong)data.Dictionary.Length))
            {
                return false;
            }
        }

        return true;
    }
}

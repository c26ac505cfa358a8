using System.Buffers.Binary;
using System.Numerics;
using System.Runtime.CompilerServices;
using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Arrow.Keys;

namespace Orleans.Partitions.Core.Execution.Sorting;

/// <summary>
/// Reads each row's sort keys as a series of unsigned words, which order the rows as <see cref="KeyEncoder"/>'s bytes
/// do. Words come straight from the columns, and only for the rows that still tie.
/// </summary>
/// <remarks>
/// A column that has nulls starts with a word that is 0 for null and 1 otherwise. A number is then one word, and a
/// decimal two. A string has a word for every seven bytes, whose last byte counts the bytes that are left, up to eight.
/// The words of a descending column are inverted.
/// </remarks>
internal sealed class KeyWords
{
    private const int NullDepth = -1;
    private const int BytesPerWord = 7;
    private const ulong SignBit = 1UL << 63;

    private readonly Column[] _columns;

    public KeyWords(RecordBatch batch, IReadOnlyList<SortKey> keys) =>
        _columns = [.. keys.Select(key => new Column(batch.Column(key.Column).Data, key.Descending))];

    public Position First => StartOf(0);

    /// <summary>Whether no row has a word after this one.</summary>
    public bool IsLast(Position position) =>
        position.Key == _columns.Length - 1 && position.Depth == _columns[position.Key].LastDepth;

    /// <summary>Where the next word is of the rows that have this one, or null if their keys end with it.</summary>
    public Position? After(Position position, ulong word)
    {
        var column = _columns[position.Key];
        word ^= column.Inversion;
        var (goesOn, step) = position.Depth switch
        {
            NullDepth => (word != 0, 1),
            _ when column.LastDepth is { } last => (position.Depth < last, 1),
            _ => ((byte)word > BytesPerWord, BytesPerWord),
        };
        if (goesOn)
        {
            return position with { Depth = position.Depth + step };
        }

        return position.Key + 1 < _columns.Length ? StartOf(position.Key + 1) : null;
    }

    /// <summary>Reads one word of each row. Returns its position, which is past any text that all share.</summary>
    public Position Load(Position position, ReadOnlySpan<int> rows, Span<ulong> words)
    {
        var column = _columns[position.Key];
        if (position.Depth == NullDepth)
        {
            LoadBits(column.Data.Validity(), rows, words);
        }
        else if (column.LastDepth is null)
        {
            var strings = new BytesColumn(column.Data);
            position = position with { Depth = SkipShared(strings, rows, position.Depth) };
            LoadText(strings, position.Depth, rows, words);
        }
        else
        {
            LoadNumbers(column.Data, position.Depth, rows, words);
        }

        if (column.Inversion != 0)
        {
            Invert(words);
        }

        return position;
    }

    private static void LoadNumbers(ArrayData data, int depth, ReadOnlySpan<int> rows, Span<ulong> words)
    {
        switch (data.DataType)
        {
            case BooleanType:
                LoadBits(new Validity(data.Buffers[1].Span, data.Offset), rows, words);
                break;
            case Int8Type:
                LoadIntegers(data.Fixed<sbyte>(), rows, words);
                break;
            case Int16Type:
                LoadIntegers(data.Fixed<short>(), rows, words);
                break;
            case Int32Type or Date32Type:
                LoadIntegers(data.Fixed<int>(), rows, words);
                break;
            case FloatType:
                LoadFloats(data.Fixed<float>(), rows, words);
                break;
            case DoubleType:
                LoadFloats(data.Fixed<double>(), rows, words);
                break;
            case Decimal128Type:
                LoadDecimalHalves(data.Fixed<Int128>(), isUpper: depth == 0, rows, words);
                break;
            default:
                LoadIntegers(data.Fixed<long>(), rows, words);
                break;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void LoadBits(Validity bits, ReadOnlySpan<int> rows, Span<ulong> words)
    {
        for (var i = 0; i < rows.Length; i++)
        {
            words[i] = bits[rows[i]] ? 1UL : 0;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void LoadIntegers<T>(ReadOnlySpan<T> values, ReadOnlySpan<int> rows, Span<ulong> words)
        where T : IBinaryInteger<T>
    {
        for (var i = 0; i < rows.Length; i++)
        {
            words[i] = (ulong)long.CreateTruncating(values[rows[i]]) ^ SignBit;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void LoadFloats<T>(ReadOnlySpan<T> values, ReadOnlySpan<int> rows, Span<ulong> words)
        where T : IFloatingPoint<T>
    {
        for (var i = 0; i < rows.Length; i++)
        {
            var bits = BitConverter.DoubleToInt64Bits(double.CreateTruncating(values[rows[i]]));
            words[i] = (ulong)FloatBits.FlipNegative(FloatBits.Normal(bits)) ^ SignBit;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void LoadDecimalHalves(
        ReadOnlySpan<Int128> values,
        bool isUpper,
        ReadOnlySpan<int> rows,
        Span<ulong> words
    )
    {
        for (var i = 0; i < rows.Length; i++)
        {
            var value = values[rows[i]];
            words[i] = isUpper ? (ulong)(value >>> 64) ^ SignBit : (ulong)value;
        }
    }

    /// <summary>The first place from <paramref name="depth"/> on at which the strings differ, or one ends.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static int SkipShared(BytesColumn strings, ReadOnlySpan<int> rows, int depth)
    {
        // A prefix shorter than a word saves no pass, so the search ends as soon as it is that short.
        var shared = strings[rows[0]][depth..];
        for (var i = 1; i < rows.Length && shared.Length >= BytesPerWord; i++)
        {
            shared = shared[..shared.CommonPrefixLength(strings[rows[i]][depth..])];
        }

        return shared.Length >= BytesPerWord ? depth + shared.Length : depth;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void LoadText(BytesColumn strings, int depth, ReadOnlySpan<int> rows, Span<ulong> words)
    {
        Span<byte> padded = stackalloc byte[sizeof(ulong)];
        for (var i = 0; i < rows.Length; i++)
        {
            // Reading on into the next value, and masking that off, is quicker than copying a short one.
            var onward = strings.From(rows[i], out var length)[depth..];
            if (!BinaryPrimitives.TryReadUInt64BigEndian(onward, out var bytes))
            {
                onward.CopyTo(padded);
                bytes = BinaryPrimitives.ReadUInt64BigEndian(padded);
            }

            var left = length - depth;
            var mask = ~(ulong.MaxValue >> (8 * Math.Min(left, BytesPerWord)));
            words[i] = (bytes & mask) | (uint)Math.Min(left, BytesPerWord + 1);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Invert(Span<ulong> words)
    {
        foreach (ref var word in words)
        {
            word = ~word;
        }
    }

    private Position StartOf(int key) => new(key, _columns[key].HasNulls ? NullDepth : 0);

    /// <summary>A word of one key. Its depth counts the bytes of a string, or words of a number, before it.</summary>
    public readonly record struct Position(int Key, int Depth);

    private sealed class Column(ArrayData data, bool isDescending)
    {
        public ArrayData Data => data;

        public bool HasNulls { get; } = data.GetNullCount() > 0;

        public ulong Inversion { get; } = isDescending ? ulong.MaxValue : 0;

        /// <summary>The depth of a number's last word. Null for strings, whose lengths vary.</summary>
        public int? LastDepth { get; } =
            data.DataType switch
            {
                StringType or BinaryType or DictionaryType => null,
                Decimal128Type => 1,
                var type => KeyEncoder.Supports(type) ? 0 : throw KeyEncoder.NotAKey(type),
            };
    }
}

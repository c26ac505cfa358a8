using System.Buffers;
using System.Numerics;
using System.Runtime.InteropServices;
using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Arrow.Keys;

namespace Orleans.Partitions.Core.Arrow.Hashing;

/// <summary>
/// Hashes rows a column at a time, folding each column into the hashes of those before it. Numbers go through vector
/// instructions, and the rows that do not fill a last vector go one by one.
/// </summary>
internal static class ColumnHasher<THash>
    where THash : struct, IColumnHash
{
    public static void Hash(IReadOnlyList<IArrowArray> columns, Span<int> output, int seed, bool useVectors)
    {
        var hashes = MemoryMarshal.Cast<int, uint>(output);
        hashes.Fill((uint)seed);
        for (var index = 0; index < columns.Count; index++)
        {
            var data = columns[index].Data;
            var rows = hashes[..data.Length];
            if (index == 0 && data.DataType is DictionaryType && data.Dictionary.Length < data.Length)
            {
                HashEachEntryOnce(data, rows, (uint)seed);
            }
            else if (data.DataType is DictionaryType or StringType or BinaryType)
            {
                AddBytes(data, rows);
            }
            else
            {
                AddNullableNumbers(data, rows, useVectors && Vector.IsHardwareAccelerated);
            }
        }
    }

    // A dictionary's entries are hashed once, and not once a row. That works only for the first column, because in
    // later ones two rows with the same value start from different hashes.
    private static void HashEachEntryOnce(ArrayData data, Span<uint> hashes, uint seed)
    {
        var entries = new uint[data.Dictionary.Length];
        entries.AsSpan().Fill(seed);
        AddBytes(data.Dictionary, entries);
        var valid = data.Validity();
        var indices = data.Fixed<int>();
        for (var row = 0; row < hashes.Length; row++)
        {
            hashes[row] = valid[row] ? entries[indices[row]] : THash.Null(seed);
        }
    }

    private static void AddBytes(ArrayData data, Span<uint> hashes)
    {
        var column = new BytesColumn(data);
        var isBinary = data.DataType is BinaryType;
        for (var row = 0; row < hashes.Length; row++)
        {
            if (column.IsNull(row))
            {
                hashes[row] = THash.Null(hashes[row]);
            }
            else
            {
                hashes[row] = isBinary ? THash.Binary(hashes[row], column[row]) : THash.Text(hashes[row], column[row]);
            }
        }
    }

    private static void AddNullableNumbers(ArrayData data, Span<uint> hashes, bool useVectors)
    {
        var valid = data.Validity();
        if (valid.All)
        {
            AddNumbers(data, hashes, useVectors);
            return;
        }

        // Every row is hashed as if it had a value, which keeps the vector loop simple. Null rows are then redone.
        var before = ArrayPool<uint>.Shared.Rent(hashes.Length);
        hashes.CopyTo(before);
        AddNumbers(data, hashes, useVectors);
        for (var row = 0; row < hashes.Length; row++)
        {
            if (!valid[row])
            {
                hashes[row] = THash.Null(before[row]);
            }
        }

        ArrayPool<uint>.Shared.Return(before);
    }

    private static void AddNumbers(ArrayData data, Span<uint> hashes, bool useVectors)
    {
        switch (data.DataType)
        {
            case Int32Type:
                AddInts(data.Fixed<int>(), hashes, useVectors);
                break;
            case Int64Type:
                AddLongs(data.Fixed<long>(), hashes, useVectors);
                break;
            case BooleanType:
                AddAsInts<sbyte>(data.Flags(), static flag => THash.BooleanAsInt(flag != 0), hashes, useVectors);
                break;
            case Int8Type:
                AddAsInts(data.Fixed<sbyte>(), static value => value, hashes, useVectors);
                break;
            case Int16Type:
                AddAsInts(data.Fixed<short>(), static value => value, hashes, useVectors);
                break;
            case FloatType:
                AddAsInts(data.Fixed<int>(), static bits => THash.FloatAsInt(bits), hashes, useVectors);
                break;
            case DoubleType:
                AddAsLongs(data.Fixed<long>(), static bits => THash.DoubleAsLong(bits), hashes, useVectors);
                break;
            case TimestampType:
                AddAsLongs(data.Fixed<long>(), static time => THash.TimestampAsLong(time), hashes, useVectors);
                break;
            case Date32Type:
                var days = data.Fixed<int>();
                for (var row = 0; row < hashes.Length; row++)
                {
                    hashes[row] = THash.Date(hashes[row], days[row]);
                }

                break;
            case Decimal128Type number:
                var unscaled = data.Fixed<Int128>();
                for (var row = 0; row < hashes.Length; row++)
                {
                    hashes[row] = THash.Decimal(hashes[row], unscaled[row], number.Precision, number.Scale);
                }

                break;
            default:
                throw KeyEncoder.NotAKey(data.DataType);
        }
    }

    private static void AddAsInts<T>(ReadOnlySpan<T> values, Func<T, int> convert, Span<uint> hashes, bool useVectors)
    {
        var converted = ArrayPool<int>.Shared.Rent(values.Length);
        for (var row = 0; row < values.Length; row++)
        {
            converted[row] = convert(values[row]);
        }

        AddInts(converted, hashes, useVectors);
        ArrayPool<int>.Shared.Return(converted);
    }

    private static void AddAsLongs(
        ReadOnlySpan<long> values,
        Func<long, long> convert,
        Span<uint> hashes,
        bool useVectors
    )
    {
        var converted = ArrayPool<long>.Shared.Rent(values.Length);
        for (var row = 0; row < values.Length; row++)
        {
            converted[row] = convert(values[row]);
        }

        AddLongs(converted, hashes, useVectors);
        ArrayPool<long>.Shared.Return(converted);
    }

    private static void AddInts(ReadOnlySpan<int> values, Span<uint> hashes, bool useVectors)
    {
        var blocks = useVectors ? MemoryMarshal.Cast<uint, Vector<uint>>(hashes) : default;
        var words = MemoryMarshal.Cast<int, Vector<uint>>(values);
        for (var block = 0; block < blocks.Length; block++)
        {
            blocks[block] = THash.Int(blocks[block], words[block]);
        }

        for (var row = blocks.Length * Vector<uint>.Count; row < hashes.Length; row++)
        {
            hashes[row] = THash.Int(hashes[row], (uint)values[row]);
        }
    }

    private static void AddLongs(ReadOnlySpan<long> values, Span<uint> hashes, bool useVectors)
    {
        var blocks = useVectors ? MemoryMarshal.Cast<uint, Vector<uint>>(hashes) : default;
        var words = MemoryMarshal.Cast<long, Vector<ulong>>(values);
        for (var block = 0; block < blocks.Length; block++)
        {
            var (first, second) = (words[2 * block], words[2 * block + 1]);
            var lowHalves = Vector.Narrow(first, second);
            var highHalves = Vector.Narrow(first >> 32, second >> 32);
            blocks[block] = THash.Long(blocks[block], lowHalves, highHalves);
        }

        for (var row = blocks.Length * Vector<uint>.Count; row < hashes.Length; row++)
        {
            hashes[row] = THash.Long(hashes[row], (uint)values[row], (uint)(values[row] >> 32));
        }
    }
}

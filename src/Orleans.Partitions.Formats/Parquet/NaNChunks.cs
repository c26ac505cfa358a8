using System.Numerics;
using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Kernels;

namespace Orleans.Partitions.Formats.Parquet;

/// <summary>
/// Records which column chunks of a file hold NaN. The Parquet library leaves NaN out of a chunk's bounds, while Spark
/// counts it as the greatest value, and would skip the chunk when it looks for NaN. Such chunks must have no bounds.
/// </summary>
internal sealed class NaNChunks
{
    private readonly HashSet<int> _withNaN = [];
    private int _chunks;

    /// <summary>Whether a chunk holds NaN. Chunks are numbered in file order, through all the row groups.</summary>
    public bool Contains(int chunk) => _withNaN.Contains(chunk);

    /// <summary>Looks at the next column that is written. It makes one chunk for each of its leaves.</summary>
    public void Add(ArrayData column)
    {
        switch (column.DataType)
        {
            case ListType or MapType:
                Add(column.Elements());
                break;
            case StructType:
                foreach (var field in column.Children)
                {
                    Add(field.Slice(column.Offset, column.Length));
                }

                break;
            case DoubleType when HoldsNaN<double>(column):
            case FloatType when HoldsNaN<float>(column):
                _withNaN.Add(_chunks++);
                break;
            default:
                _chunks++;
                break;
        }
    }

    private static bool HoldsNaN<T>(ArrayData column)
        where T : unmanaged, IFloatingPoint<T>
    {
        var values = column.Fixed<T>();
        if (!AnyNaN(values))
        {
            return false;
        }

        // The slot of a null may hold any bits, so it does not count.
        var valid = column.Validity();
        for (var row = 0; row < values.Length; row++)
        {
            if (T.IsNaN(values[row]) && valid[row])
            {
                return true;
            }
        }

        return false;
    }

    private static bool AnyNaN<T>(ReadOnlySpan<T> values)
        where T : unmanaged, IFloatingPoint<T>
    {
        var found = Vector<T>.Zero;
        for (; values.Length >= Vector<T>.Count; values = values[Vector<T>.Count..])
        {
            found |= Vector.IsNaN(new Vector<T>(values));
        }

        foreach (var value in values)
        {
            found |= Vector.IsNaN(new Vector<T>(value));
        }

        return Vector.AnyWhereAllBitsSet(found);
    }
}

using System.Numerics;
using System.Runtime.InteropServices;
using Apache.Arrow;
using Apache.Arrow.Types;

namespace Orleans.Partitions.Core.Arrow.Casting;

/// <summary>
/// Describes each of Arrow's five list layouts in the terms of the plain one, which is all that a table uses.
/// </summary>
internal static class ListLayouts
{
    /// <summary>
    /// The rows' offsets, counted from zero, and where their elements lie in the child: in one run that starts at
    /// <c>First</c>, or else at the positions in <c>Scattered</c>.
    /// </summary>
    public static (int[] Offsets, int First, int[]? Scattered) Of(ArrayData data) =>
        data.DataType switch
        {
            FixedSizeListType list => FixedSize(data, list.ListSize),
            LargeListType => Run<long>(data),
            ListViewType => Views<int>(data),
            LargeListViewType => Views<long>(data),
            _ => Run<int>(data),
        };

    /// <summary>The row that holds an element.</summary>
    public static int RowOf(int[] offsets, int element)
    {
        var (low, high) = (0, offsets.Length - 1);
        while (high - low > 1)
        {
            var middle = (low + high) >>> 1;
            (low, high) = offsets[middle] <= element ? (middle, high) : (low, middle);
        }

        return low;
    }

    /// <summary>The positions in <paramref name="scattered"/> that refer to an element of the child.</summary>
    public static IEnumerable<int> UsesOf(int[] scattered, int element)
    {
        var use = -1;
        while ((use = System.Array.IndexOf(scattered, element, use + 1)) >= 0)
        {
            yield return use;
        }
    }

    private static (int[], int, int[]?) FixedSize(ArrayData data, int size)
    {
        int[] offsets = [.. Enumerable.Range(0, data.Length + 1).Select(row => row * size)];
        return (offsets, data.Offset * size, null);
    }

    private static (int[], int, int[]?) Run<T>(ArrayData data)
        where T : unmanaged, IBinaryInteger<T>
    {
        var source = MemoryMarshal.Cast<byte, T>(data.Buffers[1].Span).Slice(data.Offset, data.Length + 1);
        var offsets = new int[source.Length];
        for (var row = 0; row < offsets.Length; row++)
        {
            offsets[row] = int.CreateChecked(source[row] - source[0]);
        }

        return (offsets, int.CreateChecked(source[0]), null);
    }

    private static (int[], int, int[]?) Views<T>(ArrayData data)
        where T : unmanaged, IBinaryInteger<T>
    {
        var starts = MemoryMarshal.Cast<byte, T>(data.Buffers[1].Span).Slice(data.Offset, data.Length);
        var sizes = MemoryMarshal.Cast<byte, T>(data.Buffers[2].Span).Slice(data.Offset, data.Length);
        var offsets = new int[data.Length + 1];
        var elements = new List<int>();
        for (var row = 0; row < data.Length; row++)
        {
            elements.AddRange(Enumerable.Range(int.CreateChecked(starts[row]), int.CreateChecked(sizes[row])));
            offsets[row + 1] = elements.Count;
        }

        return (offsets, 0, [.. elements]);
    }
}

using Apache.Arrow;

namespace Orleans.Partitions.Core.Tests.Planning;

/// <summary>Inputs and options that the layout tests share.</summary>
internal static class Rows
{
    public static readonly SizeBand SmallBand = new() { MinRows = 25, MaxRows = 100 };

    /// <summary>
    /// A column <c>key</c> of those values, and a column <c>id</c> that counts from <paramref name="firstId"/>.
    /// </summary>
    public static RecordBatch Keyed<T>(IEnumerable<T> keys, long firstId = 0)
    {
        var values = keys.ToArray();
        return Batches.Of(("id", Numbers(values.Length, firstId)), ("key", values));
    }

    /// <summary>Rows whose key is their id.</summary>
    public static RecordBatch Counting(int count, long firstId = 0) => Keyed(Numbers(count, firstId), firstId);

    public static long[] Numbers(int count, long first = 0) =>
        [.. Enumerable.Range(0, count).Select(index => first + index)];

    public static LayoutOptions Fixed(string by, int count) => new() { By = by, Count = count };

    public static LayoutOptions Banded(string by, SizeBand band = null) => new() { By = by, Band = band ?? SmallBand };
}

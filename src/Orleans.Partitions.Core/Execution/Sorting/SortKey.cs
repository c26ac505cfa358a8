using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Keys;
using Orleans.Partitions.Core.Arrow.Schemas;

namespace Orleans.Partitions.Core.Execution.Sorting;

/// <summary>A column to sort by. Null is its least value and NaN its greatest, as in Spark SQL.</summary>
internal readonly record struct SortKey(int Column, bool Descending = false)
{
    /// <summary>Reads <c>delay</c>, <c>delay desc</c> or <c>delay:desc</c>. A column's real name wins over any other reading.</summary>
    public static SortKey Parse(string text, Schema schema)
    {
        var cut = schema.Find(text) < 0 ? text.LastIndexOfAny([' ', ':']) : -1;
        var direction = cut < 0 ? "" : text[(cut + 1)..].ToUpperInvariant();
        return new SortKey(
            schema.RequireKey(direction is "ASC" or "DESC" ? text[..cut].TrimEnd() : text),
            direction == "DESC"
        );
    }

    public static SortKey[] Of(int[] columns, bool[] descending) =>
        [.. columns.Zip(descending, (column, down) => new SortKey(column, down))];

    public static EncodedKeys Encode(RecordBatch batch, IReadOnlyList<SortKey> keys) =>
        KeyEncoder.Encode([.. keys.Select(key => batch.Column(key.Column))], [.. keys.Select(key => key.Descending)]);
}

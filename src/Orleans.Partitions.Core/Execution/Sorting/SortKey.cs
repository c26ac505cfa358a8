using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Keys;
using Orleans.Partitions.Core.Arrow.Schemas;

namespace Orleans.Partitions.Core.Execution.Sorting;

/// <summary>A column to sort by. Null is its least value and NaN its greatest, as in Spark SQL.</summary>
internal readonly record struct SortKey(int Column, bool Descending = false)
{
    /// <summary>
    /// Reads <c>delay</c>, <c>delay desc</c> or <c>delay:desc</c>. If a column has the whole text as its name, that
    /// column is meant.
    /// </summary>
    public static SortKey Parse(string text, Schema schema)
    {
        var separator = schema.Find(text) < 0 ? text.LastIndexOfAny([' ', ':']) : -1;
        var direction = separator < 0 ? "" : text[(separator + 1)..].ToUpperInvariant();
        var name = direction is "ASC" or "DESC" ? text[..separator].TrimEnd() : text;
        return new SortKey(schema.RequireKey(name), Descending: direction == "DESC");
    }

    public static SortKey[] Of(int[] columns, bool[] descending) =>
        [.. columns.Zip(descending, (column, down) => new SortKey(column, down))];

    /// <summary>Each row's keys as bytes that sort as the rows should.</summary>
    public static EncodedKeys Encode(RecordBatch batch, IReadOnlyList<SortKey> keys) =>
        KeyEncoder.Encode([.. keys.Select(key => batch.Column(key.Column))], [.. keys.Select(key => key.Descending)]);

    /// <summary>One row's keys, as <see cref="Encode"/> gives them.</summary>
    public static byte[] EncodeRow(RecordBatch batch, int row, IReadOnlyList<SortKey> keys)
    {
        var values = new IArrowArray[keys.Count];
        var descending = new bool[keys.Count];
        for (var key = 0; key < keys.Count; key++)
        {
            values[key] = ArrowArrayFactory.Slice(batch.Column(keys[key].Column), row, 1);
            descending[key] = keys[key].Descending;
        }

        if (values is [])
        {
            return [];
        }

        using var encoded = KeyEncoder.Encode(values, descending);
        return encoded[0].ToArray();
    }
}

using System.Text;
using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Keys;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Core.Table.Adopted;
using Orleans.Partitions.Formats.Hive;
using Orleans.Partitions.Storage.Tables;

namespace Orleans.Partitions.Storage.Writing;

/// <summary>Where a new data file goes, and what the log says of its partition columns.</summary>
/// <param name="Folder">Its folder in the table's store.</param>
/// <param name="Values">Delta's <c>partitionValues</c>.</param>
internal sealed record FileDestination(string Folder, TextMap Values)
{
    /// <summary>That of every file of a table with no partition columns.</summary>
    public static readonly FileDestination Plain = new(TableFolder.Data, TextMap.Empty);

    // The limits of most file systems, and of blob storage less some room for the table's own path.
    private const int LongestName = 255;
    private const int LongestFolder = 700;

    /// <summary>The destination of new rows, which all have the partition value of the first.</summary>
    /// <exception cref="InvalidInputException">The log has no way to spell the value.</exception>
    public static FileDestination OfRows(RecordBatch rows, Schema schema)
    {
        string?[] texts = [.. schema.PartitionColumns().Select(column => Spell(rows.Column(column), schema[column]))];
        return texts.Length == 0 ? Plain : Of(texts, schema, origin: null);
    }

    /// <summary>The destination of rows whose partition value is spelt already.</summary>
    /// <param name="texts">The text of each partition column, the outermost first.</param>
    /// <param name="schema">The table's columns.</param>
    /// <param name="origin">
    /// The path in the store of a file with that value. Writers escape folders' names differently, so if it lies in the
    /// value's folder, that folder is used.
    /// </param>
    public static FileDestination Of(IReadOnlyList<string?> texts, Schema schema, string? origin)
    {
        string[] names = [.. OuterLevel.FieldsOf(schema).Select(column => column.PhysicalName())];
        var values = TextMap.Of(names.Zip(texts, KeyValuePair.Create));
        var beside = origin?.Split('/')[..^1] ?? [];
        string[] folders = beside.Select(folder => HiveNames.Parse(folder)?.Column).SequenceEqual(names)
            ? beside
            : [.. names.Zip(texts, HiveNames.Folder)];

        // Readers go by the log, so a value that is too long for a folder's name can do without one.
        var lengths = folders.Select(Encoding.UTF8.GetByteCount).ToList();
        var fits = lengths.Max() <= LongestName && lengths.Sum() <= LongestFolder;
        return new FileDestination(fits ? string.Join('/', folders) : TableFolder.Data, values);
    }

    /// <summary>A path in the store as the log spells it, which is as a URI.</summary>
    public static string ToUri(string path) =>
        string.Join('/', path.Split('/').Select(Uri.EscapeDataString)).Replace("%3D", "=", StringComparison.Ordinal);

    /// <summary>The first value of a column as Spark spells it. Delta reads empty text as null.</summary>
    private static string? Spell(IArrowArray values, Field column)
    {
        var text = HiveNames.Text(values, 0);
        if (string.IsNullOrEmpty(text))
        {
            return null;
        }

        // With no offset, a reader would take an instant to be in its own zone.
        text = column.DataType is TimestampType { IsTimeZoneAware: true } ? InUtc(text) : text;
        var given = ScalarText.Format(values, 0);
        var isReadBack =
            PartitionValues.TryParse(text, column.DataType) is { } read && ScalarText.Format(read, 0) == given;
        return isReadBack
            ? text
            : throw new InvalidInputException(
                $"'{column.Name}' is a partition column, whose values Delta keeps as text, and {given} has none. "
                    + "A binary value must be UTF-8, and a date must lie in the years 1 to 9999."
            );
    }

    private static string InUtc(string time)
    {
        const int FractionDigits = 6;
        var parts = time.Replace(' ', 'T').Split('.');
        return $"{parts[0]}.{(parts.ElementAtOrDefault(1) ?? "").PadRight(FractionDigits, '0')}Z";
    }
}

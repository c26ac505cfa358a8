using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Keys;

namespace Orleans.Partitions.Core.Table.Adopted;

/// <summary>
/// Tells from the log alone which value of the partition columns a file has. It is for one thread, and remembers each
/// value that it has met.
/// </summary>
internal sealed class FileValues(Schema schema)
{
    private const int DateLength = 10;

    private readonly Field[] _columns = OuterLevel.FieldsOf(schema);
    private readonly Dictionary<TextMap, string?> _cells = [];

    /// <summary>Whether files with the same <see cref="CellOf"/> can differ in <see cref="ZonesOf"/>.</summary>
    public bool HasInstants => System.Array.Exists(_columns, IsInstant);

    /// <summary>
    /// The file's cell under the <c>value</c> scheme of the partition columns. Null if there are none, or if the log's
    /// text is no value of their types.
    /// </summary>
    public string? CellOf(DataFile file)
    {
        if (!_cells.TryGetValue(file.PartitionValues, out var cell))
        {
            cell = _cells[file.PartitionValues] = Encode(file);
        }

        return cell;
    }

    /// <summary>
    /// Says which of the file's timestamps have an offset. One without it is in its writer's zone, which the log does
    /// not name. So it may be another instant than one with an offset that reads the same here.
    /// </summary>
    public string ZonesOf(DataFile file) =>
        string.Concat(_columns.Where(IsInstant).Select(column => HasOffset(PartitionValues.TextOf(file, column))));

    /// <summary>The files in sets whose rows may share a file. Each set keeps their order.</summary>
    public IEnumerable<DataFile[]> Joinable(IEnumerable<DataFile> files) =>
        files.GroupBy(file => (CellOf(file), ZonesOf(file)), (_, same) => same.ToArray());

    private static bool IsInstant(Field column) => column.DataType is TimestampType { IsTimeZoneAware: true };

    private static bool HasOffset(string? time) =>
        time is { Length: > DateLength } && time.AsSpan(DateLength).ContainsAny('Z', '+', '-');

    private string? Encode(DataFile file)
    {
        var values = _columns
            .Select(column => PartitionValues.TryParse(PartitionValues.TextOf(file, column), column.DataType))
            .OfType<IArrowArray>()
            .ToList();
        if (values.Count == 0 || values.Count < _columns.Length)
        {
            return null;
        }

        using var key = KeyEncoder.Encode(values);
        return Convert.ToHexStringLower(key[0]);
    }
}

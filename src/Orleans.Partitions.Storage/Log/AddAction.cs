using System.Globalization;
using System.Text.Json;
using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Storage.Log;

/// <summary>
/// Converts between a <see cref="DataFile"/> and the fields of Delta's <c>add</c> action, for entries and checkpoints.
/// </summary>
internal static class AddAction
{
    /// <summary>The row count of a file whose writer stated none, until its footer has been read.</summary>
    public const long UnknownRows = -1;

    private const string RowsFirst = "{\"numRecords\":";
    private const string RegionTag = "partitions.region";
    private const string OrderTag = "partitions.order";
    private const string HashTag = "partitions.hash";
    private const string FooterHashTag = "partitions.footer";
    private const string ExtentTag = "partitions.extent";
    private const string SortedByTag = "partitions.sortedBy";

    private static readonly string[] OwnTags = [RegionTag, OrderTag, HashTag, FooterHashTag, ExtentTag, SortedByTag];

    public static string Statistics(DataFile file) => file.Statistics ?? RowsOnly(file.PhysicalRows);

    public static Dictionary<string, string?> Tags(DataFile file)
    {
        var tags = new Dictionary<string, string?>(file.OtherTags);
        Add(RegionTag, file.Region.IsRoot ? null : file.Region.ToString());
        Add(OrderTag, file.Order);
        Add(HashTag, file.Hash);
        Add(FooterHashTag, file.FooterHash);
        Add(ExtentTag, file.Extent);
        Add(SortedByTag, file.SortedBy);
        return tags;

        void Add(string tag, string? value)
        {
            if (!string.IsNullOrEmpty(value))
            {
                tags.Add(tag, value);
            }
        }
    }

    public static DataFile Read(
        string path,
        long size,
        long added,
        string? statistics,
        IReadOnlyDictionary<string, string?> tags,
        DeletionVector? vector
    )
    {
        ArgumentOutOfRangeException.ThrowIfNegative(size);
        var rows = RowsIn(statistics);
        var region = Region.Parse(tags.GetValueOrDefault(RegionTag));
        return new DataFile(path, region, LiveRows(rows, vector), size)
        {
            Order = tags.GetValueOrDefault(OrderTag) ?? "",
            Hash = tags.GetValueOrDefault(HashTag),
            FooterHash = tags.GetValueOrDefault(FooterHashTag),
            Extent = tags.GetValueOrDefault(ExtentTag),
            SortedBy = tags.GetValueOrDefault(SortedByTag),
            Statistics = rows == UnknownRows || statistics == RowsOnly(rows) ? null : statistics,
            Added = added,
            Vector = vector,
            OtherTags = TextMap.Of(tags.Where(tag => !OwnTags.Contains(tag.Key))),
        };
    }

    private static long LiveRows(long physicalRows, DeletionVector? vector)
    {
        if (vector is null)
        {
            return physicalRows;
        }

        // Delta requires the count of a file that has a vector.
        return vector.DeadRows >= 0 && vector.DeadRows <= physicalRows
            ? physicalRows - vector.DeadRows
            : throw new FormatException("a file's 'numRecords' is missing, or does not cover its deletion vector");
    }

    private static string RowsOnly(long rows) => $"{RowsFirst}{rows.ToString(CultureInfo.InvariantCulture)}}}";

    private static long RowsIn(string? statistics)
    {
        if (string.IsNullOrEmpty(statistics))
        {
            return UnknownRows;
        }

        if (LeadingRows(statistics) is { } rows)
        {
            return rows;
        }

        using var document = JsonDocument.Parse(statistics);
        var root = document.RootElement;
        return
            root.ValueKind == JsonValueKind.Object
            && root.TryGetProperty("numRecords", out var count)
            && count.ValueKind == JsonValueKind.Number
            ? Math.Max(count.GetInt64(), UnknownRows)
            : UnknownRows;
    }

    // Most writers put the count first. Reading it from there saves parsing every file's statistics on each open.
    private static long? LeadingRows(ReadOnlySpan<char> statistics)
    {
        var rest = statistics.StartsWith(RowsFirst, StringComparison.Ordinal) ? statistics[RowsFirst.Length..] : [];
        var digits = rest[..Math.Max(0, rest.IndexOfAny(',', '}'))];
        return long.TryParse(digits, NumberStyles.None, CultureInfo.InvariantCulture, out var rows) ? rows : null;
    }
}

using System.Globalization;
using System.Text.Json;
using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Storage.Log;

/// <summary>Between a <see cref="DataFile"/> and the fields of Delta's <c>add</c> action, in entries and checkpoints alike.</summary>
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

    public static string Statistics(DataFile file) => file.Statistics ?? RowsOnly(file.Rows);

    public static Dictionary<string, string> Tags(DataFile file)
    {
        var tags = new Dictionary<string, string>();
        Add(RegionTag, file.Region.IsRoot ? null : file.Region.ToString());
        Add(OrderTag, file.Order);
        Add(HashTag, file.Hash);
        Add(FooterHashTag, file.FooterHash);
        Add(ExtentTag, file.Extent);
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
        IReadOnlyDictionary<string, string> tags
    )
    {
        if (!LogPaths.IsInsideTable(path))
        {
            throw new UnsupportedTableException(
                $"The log names the file '{path}', which lies outside the table. Only files inside it are read."
            );
        }

        ArgumentOutOfRangeException.ThrowIfNegative(size);
        var rows = RowsIn(statistics);
        return new DataFile(path, Region.Parse(tags.GetValueOrDefault(RegionTag)), rows, size)
        {
            Order = tags.GetValueOrDefault(OrderTag, ""),
            Hash = tags.GetValueOrDefault(HashTag),
            FooterHash = tags.GetValueOrDefault(FooterHashTag),
            Extent = tags.GetValueOrDefault(ExtentTag),
            Statistics = rows == UnknownRows || statistics == RowsOnly(rows) ? null : statistics,
            Added = added,
        };
    }

    private static string RowsOnly(long rows) => $"{RowsFirst}{rows.ToString(CultureInfo.InvariantCulture)}}}";

    private static long RowsIn(string? statistics)
    {
        if (string.IsNullOrEmpty(statistics))
        {
            return UnknownRows;
        }

        // Writers put the count first, which spares opening a table a parse of every file's statistics.
        if (
            statistics.StartsWith(RowsFirst, StringComparison.Ordinal)
            && statistics.AsSpan(RowsFirst.Length).IndexOfAny(',', '}') is > 0 and var digits
            && long.TryParse(
                statistics.AsSpan(RowsFirst.Length, digits),
                NumberStyles.None,
                CultureInfo.InvariantCulture,
                out var rows
            )
        )
        {
            return rows;
        }

        using var document = JsonDocument.Parse(statistics);
        return
            document.RootElement.TryGetProperty("numRecords", out var count) && count.ValueKind == JsonValueKind.Number
            ? Math.Max(count.GetInt64(), UnknownRows)
            : UnknownRows;
    }
}

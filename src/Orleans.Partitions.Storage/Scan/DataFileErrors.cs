using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Storage.Scan;

/// <summary>The two ways in which a scan reports a data file that it cannot read.</summary>
internal static class DataFileErrors
{
    /// <summary>The file is not what the log says. The error's <c>Data["file"]</c> is its path in the log.</summary>
    public static TableDamagedException Damaged(
        DataFile file,
        string location,
        string cause,
        Exception? error = null
    ) =>
        new($"The data file {location} is damaged: {cause.TrimEnd('.', ' ')}. Restore it from a backup.", error)
        {
            Data = { ["file"] = file.Path },
        };

    /// <summary>The file has left the table, and a vacuum has deleted it. The cause is a full sentence.</summary>
    public static VersionExpiredException Expired(string cause) =>
        new($"The version being read has expired: {cause} Read the table again, or vacuum with a longer retention.");
}

using System.Globalization;
using System.IO.Hashing;
using Orleans.Partitions.Storage.Tables;

namespace Orleans.Partitions.Storage.Log.Layouts;

/// <summary>
/// The <c>txn</c> action by which the log names a table's present <see cref="LayoutFile"/>. Its number is the file's
/// id: the version that the file was written for, followed by a hash of its bytes. So ids rise, writers that race for
/// a version choose different names, and a damaged file does not match its name.
/// </summary>
internal static class LayoutPointer
{
    /// <summary>The action's <c>appId</c>.</summary>
    public const string Name = "orleans.partitions.layout";

    /// <summary>The number that says that the table has been handed back. A <c>txn</c> cannot be removed.</summary>
    public const long None = 0;

    public const string Folder = TableFolder.Private + "/layout";

    private const string RetentionKey = "delta.setTransactionRetentionDuration";
    private const int HashBits = 28;
    private const long HashMask = (1L << HashBits) - 1;

    // However soon other writers drop a txn, it is not renewed more often than this.
    private static readonly TimeSpan ShortestRenewal = TimeSpan.FromHours(1);

    public static long IdOf(long version, ReadOnlySpan<byte> content) =>
        (version << HashBits) + Math.Max(1, (long)XxHash3.HashToUInt64(content) & HashMask);

    public static long VersionOf(long id) => id >> HashBits;

    public static string PathOf(long id) =>
        string.Create(CultureInfo.InvariantCulture, $"{Folder}/{VersionOf(id):D20}.{id & HashMask:x7}.json");

    /// <summary>The id of the layout file at that path, or null if it is some other file.</summary>
    public static long? IdAt(string path) =>
        path[(path.LastIndexOf('/') + 1)..].Split('.') is [var digits, var hex, "json"]
        && long.TryParse(digits, NumberStyles.None, CultureInfo.InvariantCulture, out var version)
        && long.TryParse(hex, NumberStyles.AllowHexSpecifier, CultureInfo.InvariantCulture, out var hash)
        && PathOf((version << HashBits) + hash) == path
            ? (version << HashBits) + hash
            : null;

    public static bool IsRenewalDue(Snapshot snapshot, long now) => RenewalDue(snapshot) <= now;

    /// <summary>
    /// When the pointer must be written again, in milliseconds since 1970: at once if it has gone, and otherwise
    /// halfway to the time when other writers may drop it. Null if they never do.
    /// </summary>
    public static long? RenewalDue(Snapshot snapshot)
    {
        if (snapshot.Layout is not { IsLost: false })
        {
            return null;
        }

        if (snapshot.Writers.GetValueOrDefault(Name) is not { } mark)
        {
            return 0;
        }

        var stated = snapshot.Metadata.Configuration.GetValueOrDefault(RetentionKey);
        if (stated is null || DeltaInterval.TryParse(stated) is not { } retention)
        {
            return null;
        }

        var due = mark.Updated + (long)Math.Max(retention.TotalMilliseconds / 2, ShortestRenewal.TotalMilliseconds);
        return due < DateTimeOffset.MaxValue.ToUnixTimeMilliseconds() ? due : null;
    }
}

using System.Globalization;
using Orleans.Partitions.Storage.Log.Features;

namespace Orleans.Partitions.Storage.Log;

/// <summary>
/// How much of its past a table keeps, by the properties that another Delta writer may have set on it. A property that
/// cannot be understood keeps everything.
/// </summary>
internal sealed class RetentionPolicy(Snapshot snapshot)
{
    public static readonly TimeSpan DefaultForFiles = TimeSpan.FromDays(7);
    public static readonly TimeSpan DefaultForLog = TimeSpan.FromDays(30);

    private const string FilesKey = "delta.deletedFileRetentionDuration";
    private const string LogKey = "delta.logRetentionDuration";
    private const string LogCleanupKey = "delta.enableExpiredLogCleanup";
    private const string ProtectionKey = "delta.requireCheckpointProtectionBeforeVersion";

    private readonly IReadOnlyDictionary<string, string> _properties = snapshot.Metadata.Configuration;

    /// <summary>
    /// How long automatic clean-up keeps a removed file. Unless the table says, that is for as long as the log can show
    /// a version that needs the file, and at least as long as other engines would keep it.
    /// </summary>
    public TimeSpan Files =>
        Kept(FilesKey, CleansLog ? new TimeSpan(Math.Max(Log.Ticks, DefaultForFiles.Ticks)) : TimeSpan.MaxValue);

    /// <summary>How long checkpoints carry a removed file's tombstone, for other engines' vacuums.</summary>
    public TimeSpan Tombstones => Duration(FilesKey, DefaultForFiles);

    /// <summary>
    /// How long log entries are kept. Another engine takes a version for free if its entry is missing, so a job that
    /// outlasted the log would commit into the past and lose its rows. An adopted table's log therefore stays for as
    /// long as engines let a job run, unless its own property says otherwise.
    /// </summary>
    public TimeSpan Log => Kept(LogKey, DefaultForLog, leastIfAdopted: DefaultForFiles);

    /// <summary>Whether anything may be deleted from the log.</summary>
    public bool CleansLog =>
        !"false".Equals(_properties.GetValueOrDefault(LogCleanupKey), StringComparison.OrdinalIgnoreCase);

    /// <summary>
    /// The version at which another writer dropped a feature, or 0. The checkpoints up to it let readers skip the
    /// entries that used the feature, so the log before it may be deleted only all at once.
    /// </summary>
    public long ProtectedVersion
    {
        get
        {
            var isProtected = snapshot.Protocol.Supports(DeltaFeatures.CheckpointProtection);
            if (!isProtected || !_properties.TryGetValue(ProtectionKey, out var text))
            {
                return 0;
            }

            return long.TryParse(text, CultureInfo.InvariantCulture, out var version) ? version : long.MaxValue;
        }
    }

    /// <summary>
    /// The time at or before which things with that retention have expired, in milliseconds since 1970.
    /// </summary>
    public static long Expiry(DateTimeOffset now, TimeSpan retention) =>
        now.ToUnixTimeMilliseconds() - (long)retention.TotalMilliseconds;

    /// <summary>
    /// The retention that a vacuum uses. The user may ask for more than the table states, but not for less.
    /// </summary>
    public TimeSpan ForVacuum(TimeSpan? asked)
    {
        if (!_properties.TryGetValue(FilesKey, out var text))
        {
            return asked ?? DefaultForFiles;
        }

        var stated = DeltaInterval.TryParse(text)
            ?? throw new UnsupportedTableException(
                $"The table's property {FilesKey} is '{text}', which is not a length of time, so nothing was deleted. "
                    + "Set it to one such as 'interval 7 days', with the engine that set it."
            );
        if (asked < stated)
        {
            throw new InvalidOptionException(
                $"The table's property {FilesKey} keeps removed files for '{text}', which is longer than the "
                    + "retention asked for. Leave --retain out, or lower the property with alter --keep-versions."
            );
        }

        return asked ?? stated;
    }

    /// <summary>
    /// An adopted table keeps everything until the user says otherwise, and never less than it states.
    /// </summary>
    private TimeSpan Kept(string key, TimeSpan unset, TimeSpan leastIfAdopted = default)
    {
        if (!snapshot.Metadata.IsAdopted)
        {
            return Duration(key, unset);
        }

        var given = snapshot.Metadata.AdoptedKeepVersions ?? TimeSpan.MaxValue;
        return new TimeSpan(Math.Max(given.Ticks, Duration(key, leastIfAdopted).Ticks));
    }

    private TimeSpan Duration(string key, TimeSpan unset) =>
        _properties.TryGetValue(key, out var text) ? DeltaInterval.TryParse(text) ?? TimeSpan.MaxValue : unset;
}

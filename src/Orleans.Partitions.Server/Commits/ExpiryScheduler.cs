using Microsoft.Extensions.Logging;
using Orleans.Partitions.Client.Protocol;
using Orleans.Partitions.Client.Protocol.Writing;
using Orleans.Partitions.Core.Maintenance;
using Orleans.Partitions.Server.Catalog;

namespace Orleans.Partitions.Server.Commits;

/// <summary>Removes a table's expired files. It runs in the table grain, since it needs nothing but the log.</summary>
/// <remarks>
/// A <i>pass</i> looks at every live file, commits the removal of those that have expired, and notes when the next one
/// will. Another pass follows at that time, or once the table has changed. Until then storage is not touched.
/// </remarks>
internal sealed partial class ExpiryScheduler(
    TableGrain grain,
    TableKey key,
    TableCatalog catalog,
    TimeProvider time,
    ILogger logger
)
{
    public const string Operation = "EXPIRE";

    // A pass looks at every file, so on a table that keeps changing, passes may take only 1/200 of the time.
    private const int PassShare = 200;

    private static readonly TimeSpan ShortestRest = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan RestAfterFailure = TimeSpan.FromSeconds(30);

    // Each tick of the timer keeps the grain from being collected while it waits.
    private static readonly TimeSpan LongestTick = TimeSpan.FromMinutes(1);

    private Task _pass = Task.CompletedTask;
    private bool _isPassing;
    private bool _isStopped;
    private IGrainTimer? _timer;
    private long _newestVersion = -1;
    private long _passedVersion = -1;
    private DateTimeOffset? _nextFileDue;
    private DateTimeOffset _restUntil;
    private ChangeResult? _lastRemoval;

    /// <summary>Has a pass see this version soon. Call it only for a table that has a rule for expiry.</summary>
    public void NoteVersion(long version)
    {
        var isPassAwaited = _newestVersion > _passedVersion;
        _newestVersion = Math.Max(_newestVersion, version);
        if (!isPassAwaited && _newestVersion > _passedVersion)
        {
            Schedule();
        }
    }

    /// <inheritdoc cref="ITableGrain.ExpireAsync"/>
    public async Task<ChangeResult?> ExpireAsync()
    {
        // A pass that is under way may have read the table before the caller changed it.
        await _pass.IgnoreFailure();
        await StartPass();
        return _lastRemoval;
    }

    /// <summary>Starts no more passes, and waits for the one under way, so that a short command completes it.</summary>
    public async Task StopAsync()
    {
        _isStopped = true;
        await _pass.IgnoreFailure();
    }

    private Task StartPass()
    {
        if (!_isPassing)
        {
            _isPassing = true;
            _pass = PassAsync();
        }

        return _pass;
    }

    private void Schedule()
    {
        _timer?.Dispose();
        _timer = null;
        var due = _newestVersion > _passedVersion ? _restUntil : _nextFileDue;
        if (_isStopped || _isPassing || due is not { } dueAt)
        {
            return;
        }

        var wait = (dueAt > _restUntil ? dueAt : _restUntil) - time.GetUtcNow();
        if (wait <= TimeSpan.Zero)
        {
            StartPass().Ignore();
            return;
        }

        var tick = wait < LongestTick ? wait : LongestTick;
        var once = new GrainTimerCreationOptions(tick, Timeout.InfiniteTimeSpan)
        {
            Interleave = true,
            KeepAlive = true,
        };
        _timer = grain.RegisterGrainTimer(TickAsync, once);
    }

    private Task TickAsync()
    {
        Schedule();
        return Task.CompletedTask;
    }

    private async Task PassAsync()
    {
        try
        {
            while (!await TryRemoveExpiredAsync())
            {
                // A rewrite took one of the files first, or the rule has changed, so the files are chosen again.
            }
        }
        catch (Exception error)
        {
            LogFailure(logger, error, key.Name);
            _restUntil = time.GetUtcNow() + RestAfterFailure;
            _nextFileDue = _restUntil;
            throw;
        }
        finally
        {
            _isPassing = false;
            Schedule();
        }
    }

    private async Task<bool> TryRemoveExpiredAsync()
    {
        var noted = _newestVersion;
        var table = await catalog.Open(key.Name).RefreshAsync();
        if (table is not { Head.ChangeRefusal: null, Expiry: { } rule } || table.Key != key)
        {
            (_passedVersion, _nextFileDue) = (noted, null);
            return true;
        }

        var now = time.GetUtcNow();
        var started = time.GetTimestamp();
        var plan = await Task.Run(() => ExpiryPlan.Create(rule, table.Manifest, now));
        _restUntil = now + ShortestRest + (PassShare * time.GetElapsedTime(started));
        (_passedVersion, _nextFileDue) = (table.Version, plan.NextDue);
        if (plan.Files.Count == 0)
        {
            return true;
        }

        var removal = new RowChange(Operation)
        {
            Edits = [.. plan.Files.Select(FileEdit.Drop)],
            Expire = table.Snapshot.Metadata.Expire,
        };
        var result = await grain.CommitAsync(removal);
        if (result.Outcome != ChangeOutcome.Committed)
        {
            return false;
        }

        Telemetry.ExpiredRows.Add(result.RemovedRows ?? 0, Telemetry.Table(key.Name));
        _lastRemoval = result;
        return true;
    }

    [LoggerMessage(
        LogLevel.Warning,
        "The expired rows of table {Table} could not be removed. That will be tried again."
    )]
    private static partial void LogFailure(ILogger logger, Exception error, string table);
}

using Orleans.Partitions.Storage.Log;
using Orleans.Partitions.Storage.Objects;
using Orleans.Partitions.Storage.Tables;

namespace Orleans.Partitions.Server.Locks;

/// <summary>Decides whether this process is the one that does the upkeep of a table in a folder.</summary>
/// <remarks>
/// <list type="number">
/// <item>A process takes the lock whenever it finds it free, so one takes over when the holder ends.</item>
/// <item>A process in which a caller waits for upkeep <i>requests</i> the lock, by standing next in line.</item>
/// <item>
/// The holder then starts nothing more, and hands over once its work under way has ended. If it has a waiting caller
/// too, it first keeps the lock for <see cref="ShortestTurn"/>.
/// </item>
/// </list>
/// The first release knows only <c>writer.lock</c>, and never hands it over. So the holder takes that lock as well.
/// While such a process has it, the holder does only the upkeep that is requested, and leaves the rest to that process.
/// </remarks>
internal sealed class UpkeepLock(string tableFolder, TimeProvider time, Func<bool>? isHandedBack = null) : IDisposable
{
    private static readonly TimeSpan RequestLife = TimeSpan.FromSeconds(2);
    private static readonly TimeSpan ShortestTurn = TimeSpan.FromSeconds(3);

    private readonly Lock _gate = new();
    private readonly QueuedLock _upkeep = new(Path.Combine(tableFolder, TableFolder.Private), "upkeep");
    private readonly FileLock _writer = new(Path.Combine(tableFolder, TableFolder.Private, "writer.lock"));
    private long? _requestedAt;
    private long _takenAt;
    private int _underWay;
    private bool _isHandingOver;
    private bool _isClosed;

    /// <summary>How many times the lock has been taken. Other processes may have done anything in between.</summary>
    public int Takings { get; private set; }

    public bool IsHeld => _writer.IsHeld;

    /// <summary>Whether this process has a reason to follow the commits of the others.</summary>
    public bool IsHeldOrRequested => IsHeld || IsRequested;

    private bool IsRequested => _requestedAt is { } at && time.GetElapsedTime(at) < RequestLife;

    /// <summary>
    /// Whether there is no table to lock. Taking the lock would bring back a dropped table's folder, or put a file in a
    /// table that has been handed back.
    /// </summary>
    private bool IsTableGone => (!_upkeep.Exists && !HasLog()) || isHandedBack?.Invoke() == true;

    public void Request()
    {
        lock (_gate)
        {
            _requestedAt = time.GetTimestamp();
            TryTake(isCreating: false);
        }
    }

    /// <summary>Whether upkeep may start. It may if the table is gone, since that is how it finds out.</summary>
    /// <param name="isCreating">Whether the table is about to be created, and so must be locked all the same.</param>
    public bool MayBegin(bool isCreating = false)
    {
        lock (_gate)
        {
            if (!_upkeep.IsHeld && !TryTake(isCreating))
            {
                return !_isClosed && !isCreating && IsTableGone;
            }

            return !_isHandingOver && (IsHeld || IsRequested);
        }
    }

    /// <summary>Null unless <see cref="MayBegin"/>. The lock is kept until the result is disposed of.</summary>
    public IDisposable? TryBegin(bool isCreating = false)
    {
        lock (_gate)
        {
            if (!MayBegin(isCreating))
            {
                return null;
            }

            _underWay++;
            return new Work(this);
        }
    }

    /// <summary>Takes the lock or hands it over, as is due. Call it a few times a second.</summary>
    /// <returns>False if the table is gone, and the lock has been closed for good.</returns>
    public bool Poll()
    {
        lock (_gate)
        {
            if (_upkeep.IsBroken || _writer.IsBroken)
            {
                Release();
            }

            if (_underWay == 0 && !IsRequested && IsTableGone)
            {
                Dispose();
            }
            else if (TryTake(isCreating: false))
            {
                var keepsTurn = IsRequested && time.GetElapsedTime(_takenAt) < ShortestTurn;
                _isHandingOver = !keepsTurn && _upkeep.IsAwaited();
                HandOverIfDue();
            }

            return !_isClosed;
        }
    }

    public void Dispose()
    {
        lock (_gate)
        {
            _isClosed = true;
            Release();
        }
    }

    private bool TryTake(bool isCreating)
    {
        if (!_upkeep.IsHeld)
        {
            if (_isClosed || (!isCreating && IsTableGone))
            {
                return false;
            }

            UnflushedFolders.Create(Path.Combine(tableFolder, TableFolder.Private));
            if (!_upkeep.TryTake(keepsPlace: IsRequested))
            {
                return false;
            }

            _takenAt = time.GetTimestamp();
            Takings++;
        }

        _writer.TryTake();
        return true;
    }

    private void HandOverIfDue()
    {
        if (_isHandingOver && _underWay == 0)
        {
            Release();
        }
    }

    private void Release()
    {
        _writer.Dispose();
        _upkeep.Dispose();
        _isHandingOver = false;
    }

    private bool HasLog()
    {
        var log = Path.Combine(tableFolder, LogPaths.Folder);
        try
        {
            return Directory.Exists(log) && Directory.EnumerateFiles(log).Any();
        }
        catch (DirectoryNotFoundException)
        {
            return false;
        }
    }

    private void EndWork()
    {
        lock (_gate)
        {
            _underWay--;
            HandOverIfDue();
        }
    }

    private sealed class Work(UpkeepLock owner) : IDisposable
    {
        public void Dispose() => owner.EndWork();
    }
}

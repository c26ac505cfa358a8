using System.Globalization;
using System.Text.Json;
using Orleans.Partitions.Storage.Objects;

namespace Orleans.Partitions.Storage.Log;

/// <summary>
/// Finds the version that a table had at some time. As in Delta, that is the one before the first commit that is later
/// than the time, so a commit whose clock was behind counts as made just after the one before it.
/// <list type="number">
/// <item>Bisect the kept versions, as if their times always rose.</item>
/// <item>
/// Look at the versions before the result: at every near one, and at ever fewer further back. If one is later than the
/// time, a clock went backwards after it, so go to 1 with only the versions before that one.
/// </item>
/// </list>
/// </summary>
internal sealed class TimeTravel(IObjectStore table, TimeProvider clock)
{
    // Step 2 skips no version within twice this distance. Further back, it takes one step for each this many versions
    // of distance.
    private const int DistancePerStep = 32;

    // An entry can be megabytes long, and most writers put commitInfo first.
    private const int HeadBytes = 8 << 10;

    private readonly long _now = clock.GetUtcNow().ToUnixTimeMilliseconds();

    /// <summary>The version at that time, or null if there is no log.</summary>
    /// <exception cref="InvalidOptionException">The table was created later.</exception>
    /// <exception cref="VersionExpiredException">The log no longer reaches back that far.</exception>
    public async Task<long?> VersionAtAsync(DateTimeOffset time, CancellationToken cancellationToken)
    {
        var listing = await new LogFiles(table).ListAsync(cancellationToken);
        if (listing.Entries.Count == 0)
        {
            return listing.Head < 0 ? null : listing.Head;
        }

        var oldest = listing.Entries[0] == 0 ? 0 : listing.Checkpoints.FirstOrDefault(listing.Entries[0]);
        var limit = time.ToUnixTimeMilliseconds();
        var firstLater = listing.Head + 1;
        while (true)
        {
            firstLater = await BisectAsync(oldest, firstLater, limit, cancellationToken);
            if (await FindLaterAsync(Probes(oldest, firstLater), limit, cancellationToken) is not { } earlier)
            {
                break;
            }

            firstLater = earlier;
        }

        return firstLater > oldest
            ? firstLater - 1
            : throw TooEarly(time, oldest, await TimeOfAsync(oldest, cancellationToken) ?? _now);
    }

    /// <summary>The versions from the oldest up to the end that step 2 looks at, oldest first.</summary>
    private static Stack<long> Probes(long oldest, long end)
    {
        var probes = new Stack<long>();
        for (var distance = 1L; end - distance >= oldest; distance += Math.Max(1, distance / DistancePerStep))
        {
            probes.Push(end - distance);
        }

        return probes;
    }

    private static PartitionsException TooEarly(DateTimeOffset asked, long oldest, long oldestTime)
    {
        var since = Spell(DateTimeOffset.FromUnixTimeMilliseconds(oldestTime));
        return oldest == 0
            ? new InvalidOptionException($"The table did not exist at {Spell(asked)}. It was created at {since}.")
            : new VersionExpiredException(
                $"The table's log no longer reaches back to {Spell(asked)}. "
                    + $"The oldest version that can be read is {oldest}, of {since}."
            );

        static string Spell(DateTimeOffset time) =>
            time.UtcDateTime.ToString("yyyy-MM-dd'T'HH:mm:ss.fff'Z'", CultureInfo.InvariantCulture);
    }

    /// <summary>The time in a line of an entry, if that line is a whole <c>commitInfo</c> that has one.</summary>
    private static long? StatedTime(ReadOnlySpan<byte> line)
    {
        try
        {
            return
                JsonElement.Parse(line) is { ValueKind: JsonValueKind.Object } action
                && action.TryGetProperty("commitInfo", out var info)
                ? new CommitInfo(info).Time
                : null;
        }
        catch (JsonException)
        {
            return null;
        }
    }

    /// <summary>Step 1: the first version from the start that is later than the limit, or else the end.</summary>
    private async Task<long> BisectAsync(long start, long end, long limit, CancellationToken cancellationToken)
    {
        while (start < end)
        {
            var middle = start + ((end - start) / 2);
            (start, end) = await TimeOfAsync(middle, cancellationToken) > limit ? (start, middle) : (middle + 1, end);
        }

        return start;
    }

    /// <summary>The first of those versions that is later than the limit, if one is.</summary>
    private async Task<long?> FindLaterAsync(
        IEnumerable<long> versions,
        long limit,
        CancellationToken cancellationToken
    )
    {
        foreach (var some in versions.Chunk(LogFiles.Parallelism))
        {
            var times = await Task.WhenAll(some.Select(version => TimeOfAsync(version, cancellationToken)));
            if (Array.FindIndex(times, time => time > limit) is >= 0 and var index)
            {
                return some[index];
            }
        }

        return null;
    }

    /// <summary>
    /// When a version was committed, or null if its entry has been cleaned away. Storage's time stands in where the
    /// entry states none, or one that is still to come.
    /// </summary>
    private async Task<long?> TimeOfAsync(long version, CancellationToken cancellationToken)
    {
        var path = LogPaths.Entry(version);
        var stated = await ReadTimeAsync(path, cancellationToken);
        if (stated > 0 && stated <= _now)
        {
            return stated;
        }

        var entry = await table.StatAsync(path, cancellationToken);
        return entry is null ? null : Math.Min(_now, entry.Modified.ToUnixTimeMilliseconds());
    }

    private async Task<long?> ReadTimeAsync(string path, CancellationToken cancellationToken)
    {
        await using var entry = await table.OpenReadAsync(path, cancellationToken);
        if (entry is null)
        {
            return null;
        }

        var bytes = new byte[Math.Min(entry.Length, HeadBytes)];
        await entry.ReadExactlyAsync(bytes, cancellationToken);
        if (bytes.IndexOf((byte)'\n') is > 0 and var end && StatedTime(bytes.AsSpan(0, end)) is { } time)
        {
            return time;
        }

        var read = bytes.Length;
        Array.Resize(ref bytes, checked((int)entry.Length));
        await entry.ReadExactlyAsync(bytes.AsMemory(read), cancellationToken);
        return EntryReader.Read(bytes, table.Locate(path)).Timestamp;
    }
}

using System.Collections.Concurrent;
using System.Globalization;
using Orleans.Partitions.Client.Protocol;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Formats.Parquet;
using Orleans.Partitions.Storage.Inputs;
using Orleans.Partitions.Storage.Log;
using Orleans.Partitions.Storage.Log.Features;
using Orleans.Partitions.Storage.Objects;
using Orleans.Partitions.Storage.Tables;

namespace Orleans.Partitions.Server.Catalog;

/// <summary>Keeps this silo's <see cref="TableLog"/> of each table in use, and answers questions from it.</summary>
internal sealed class TableCatalog(TableStores stores, TimeProvider time) : ICatalog
{
    private const int TablesAtOnce = 32;

    // A log that has not been used for this long is dropped from memory.
    private static readonly TimeSpan KeptFor = TimeSpan.FromMinutes(15);

    // A page waits this long for a table's first listing, and then goes without.
    private static readonly TimeSpan ListingPatience = TimeSpan.FromSeconds(10);

    private readonly ConcurrentDictionary<string, CachedLog> _logs = new();
    private long _sweptAt = time.GetTimestamp();

    public UsageMeter Usage => LazyInitializer.EnsureInitialized(ref field, () => new UsageMeter(this, time));

    /// <summary>The tables that this silo has in memory.</summary>
    public IEnumerable<string> KnownNames => _logs.Keys.Where(name => Known(name) is not null);

    /// <summary>The newest state of the table that is in memory, if any. Asking does not keep it there.</summary>
    public TableState? Known(string table) => _logs.GetValueOrDefault(table)?.Log.Current;

    /// <summary>The log of the table of that name, which need not exist. Nothing is read yet.</summary>
    public TableLog Open(string table)
    {
        var now = time.GetTimestamp();
        var entry = _logs.GetOrAdd(table, name => new CachedLog(new TableLog(name, stores.Open(name), time)));
        entry.LastUsedAt = now;
        if (time.GetElapsedTime(_sweptAt, now) > KeptFor)
        {
            _sweptAt = now;
            foreach (var idle in _logs.Where(log => time.GetElapsedTime(log.Value.LastUsedAt, now) > KeptFor))
            {
                _logs.TryRemove(idle);
            }
        }

        return entry.Log;
    }

    /// <summary>
    /// The newest state of the table that is in memory. Asking reads nothing, and does not count as a use.
    /// </summary>
    public TableState? Peek(string table) => _logs.GetValueOrDefault(table)?.Log.Current;

    public async Task<IReadOnlyList<string>> ListAsync(CancellationToken cancellationToken)
    {
        var tables = new ConcurrentBag<string>();
        var parallel = new ParallelOptions
        {
            MaxDegreeOfParallelism = TablesAtOnce,
            CancellationToken = cancellationToken,
        };
        await Parallel.ForEachAsync(stores.NamesAsync(cancellationToken), parallel, async (name, token) =>
        {
            if (await HoldsTableAsync(stores.Open(name), token))
            {
                tables.Add(name);
            }
        });
        return tables.Order(StringComparer.Ordinal).ToArray();
    }

    public async Task<TableHead?> FindAsync(string table, int knownFormat, CancellationToken cancellationToken) =>
        await Open(table).RefreshAsync() is { } state ? HeadFor(state, knownFormat) : null;

    /// <summary>The table at that version, or at its newest.</summary>
    public async Task<TableState> StateAsync(string table, long? version, CancellationToken cancellationToken)
    {
        var log = Open(table);
        var newest = await log.RefreshAsync() ?? throw TableNames.NotFound(table);
        if (version is null || version == newest.Version)
        {
            return newest;
        }

        if (version < 0 || version > newest.Version)
        {
            throw new InvalidOptionException($"The table has no version {version}. Its newest is {newest.Version}.");
        }

        var snapshot = await log.Delta.LoadAsync(version, cancellationToken) ?? throw TableNames.NotFound(table);
        return TableState.Of(table, snapshot);
    }

    public async Task<TableView> ViewAsync(
        string table,
        long? version,
        int knownFormat,
        CancellationToken cancellationToken
    )
    {
        var state = await StateAsync(table, version, cancellationToken);
        return new TableView(HeadFor(state, knownFormat), Open(table).Store.Locate(""), state.Manifest);
    }

    public async Task<long> SequenceAsync(
        string table,
        string writer,
        long sending,
        CancellationToken cancellationToken
    )
    {
        var state = await StateAsync(table, version: null, cancellationToken);
        var reached = state.Snapshot.Writers.GetValueOrDefault(writer)?.Sequence ?? 0;
        if (sending <= reached)
        {
            await Open(table).FlushAsync();
        }

        return reached;
    }

    public async Task<TableDescription> DescribeAsync(
        string table,
        int knownFormat,
        bool withUsage,
        CancellationToken cancellationToken
    ) => await DescribeAsync(await StateAsync(table, version: null, cancellationToken), knownFormat, withUsage);

    /// <summary>Describes the table at that version, unless the client would misread it.</summary>
    public async Task<TableDescription> DescribeAsync(TableState state, int knownFormat, bool withUsage)
    {
        RequireKnown(state, knownFormat);
        var name = state.Key.Name;
        var description = Descriptions.Of(await Open(name).ObserveAsync(state), Open(name).Store, time.GetUtcNow());
        if (!withUsage)
        {
            return description;
        }

        await Polling.EndsAsync(Usage.RefreshAsync(name), ListingPatience);
        return description with { Usage = Usage.Recent(name) };
    }

    public async Task<IReadOnlyList<CommitSummary>> HistoryAsync(
        string table,
        int limit,
        CancellationToken cancellationToken
    )
    {
        var commits = await Open(table).Delta.HistoryAsync(limit, cancellationToken);
        if (commits.Count == 0 && await Open(table).RefreshAsync() is null)
        {
            throw TableNames.NotFound(table);
        }

        return commits.Select(entry => CommitSummaries.Of(entry.Version, entry.Commit)).ToArray();
    }

    public async Task<long> VersionAtAsync(string table, DateTimeOffset asOf, CancellationToken cancellationToken) =>
        await new TimeTravel(Open(table).Store, time).VersionAtAsync(asOf, cancellationToken)
        ?? throw TableNames.NotFound(table);

    public async Task<long> InputRecordAsync(string table, CancellationToken cancellationToken)
    {
        var log = Open(table);
        if (await log.RefreshAsync() is not { Snapshot: var snapshot })
        {
            return InputRecord.Empty;
        }

        // A file is skipped on this answer alone, and the load that took it may have died before its own flush.
        InputRecord.RequireLasting(snapshot);
        await log.FlushAsync();
        return InputRecord.IdIn(snapshot);
    }

    public Task<bool[]> FindInputsAsync(
        string table,
        long record,
        UInt128[] marks,
        CancellationToken cancellationToken
    ) => new InputRecord(Open(table).Store, record).ContainsAsync(marks, cancellationToken);

    public async Task ClaimAsync(string table, CancellationToken cancellationToken)
    {
        var store = Open(table).Store;
        await TableFolder.RequireOursOrEmptyAsync(store, cancellationToken);
        await TableFolder.MarkAsync(store, cancellationToken);
    }

    public Task<long> MeasureAsync(PackedBatch sample, Codec codec, CancellationToken cancellationToken) =>
        Task.Run(() => ParquetEncoder.Measure(sample.ToBatch(), codec, sample.PlainEncodings), cancellationToken);

    /// <summary>The table's head with all that a client is told, unless that client would misread the table.</summary>
    private static TableHead HeadFor(TableState state, int knownFormat)
    {
        RequireKnown(state, knownFormat);
        return state.Head with { Format = state.Snapshot.Format, Settings = StoredSettings.Of(state.Snapshot) };
    }

    private static void RequireKnown(TableState state, int knownFormat)
    {
        var format = state.Snapshot.Format;
        var known = Math.Max(knownFormat, 1);
        if (format > known)
        {
            throw TableFormat.TooNew(format.ToString(CultureInfo.InvariantCulture), known);
        }

        // Another engine may have switched these on in a format 1 table. The first release's client would lose a file's
        // vector, or a column's stored name, on the way back to a silo.
        string[] features = [DeltaFeatures.DeletionVectors, DeltaFeatures.ColumnMapping];
        if (known == 1 && Array.Find(features, state.Snapshot.Protocol.Supports) is { } feature)
        {
            throw Protocol.Lacking(feature, "read");
        }
    }

    // Listing a log brings up to 5,000 names, so that is left for the rare log with neither of the two usual files.
    private static async Task<bool> HoldsTableAsync(IObjectStore store, CancellationToken cancellationToken)
    {
        var hasLog =
            await ExistsAsync(LogPaths.Entry(0))
            || await ExistsAsync(LogPaths.LastCheckpoint)
            || await store.ListAsync(LogPaths.Folder, after: null, cancellationToken).AnyAsync(cancellationToken);
        return hasLog && !await ExistsAsync(LogPaths.Dropping);

        async Task<bool> ExistsAsync(string path) => await store.StatAsync(path, cancellationToken) is not null;
    }

    private sealed class CachedLog(TableLog log)
    {
        public TableLog Log => log;

        public long LastUsedAt { get; set; }
    }
}

using System.Runtime.CompilerServices;
using Orleans.Partitions.Faults.Tests.Checking;
using Orleans.Partitions.Server.Catalog;
using Orleans.Partitions.Storage.Log;
using Orleans.Partitions.Storage.Objects;
using Orleans.Partitions.Storage.Tables;

namespace Orleans.Partitions.Faults.Tests.Injection;

/// <summary>
/// A table's real folder, behind an injector. A file is copied before it is deleted, so that the checker can still read
/// it.
/// </summary>
internal sealed class FaultyStore(IObjectStore real, string table, Injector injector) : IObjectStore
{
    public static TableStores Under(string folder, Injector injector)
    {
        var stores = TableStores.Under(new FolderStore(folder));
        return stores with { Open = name => new FaultyStore(stores.Open(name), name, injector) };
    }

    public string Locate(string path) => real.Locate(path);

    public IObjectStore Within(string folder) => throw new NotSupportedException("A table holds no other store.");

    public Task<byte[]> ReadAsync(string path, CancellationToken cancellationToken) =>
        Run(Reading(path), path, () => real.ReadAsync(path, cancellationToken));

    public Task<Stream> OpenReadAsync(string path, CancellationToken cancellationToken) =>
        Run(Reading(path), path, () => real.OpenReadAsync(path, cancellationToken));

    public Task<ObjectInfo> StatAsync(string path, CancellationToken cancellationToken) =>
        Run(Reading(path), path, () => real.StatAsync(path, cancellationToken));

    public Task<bool> PutIfAbsentAsync(string path, ReadOnlyMemory<byte> content, CancellationToken cancellationToken)
    {
        var point = LogPaths.VersionOf(path) switch
        {
            null => FaultPoint.MarkTable,
            { } version when path == LogPaths.Entry(version) => FaultPoint.PutEntry,
            _ => FaultPoint.PutCheckpoint,
        };
        return injector.RunAsync(table, point, path, Put, late: Put);

        async Task<bool> Put()
        {
            if (point != FaultPoint.PutEntry || injector.FaultsOf(table)?.Sabotage != Sabotage.Fence)
            {
                return await real.PutIfAbsentAsync(path, content, cancellationToken);
            }

            await real.PutAsync(path, content, cancellationToken);
            return true;
        }
    }

    public Task FlushAsync(string folder, CancellationToken cancellationToken) =>
        injector.RunAsync(table, FaultPoint.ReadLog, folder, () => real.FlushAsync(folder, cancellationToken));

    public Task PutAsync(string path, ReadOnlyMemory<byte> content, CancellationToken cancellationToken)
    {
        return injector.RunAsync(table, FaultPoint.PutHint, path, Put, late: Put);

        Task Put() => real.PutAsync(path, content, cancellationToken);
    }

    public Task<IObjectWriter> CreateAsync(string path, CancellationToken cancellationToken) =>
        Run<IObjectWriter>(FaultPoint.CreateData, path, async () =>
            new Writer(await real.CreateAsync(path, cancellationToken), path, table, injector)
        );

    public async IAsyncEnumerable<ObjectInfo> ListAsync(
        string folder,
        string after,
        [EnumeratorCancellation] CancellationToken cancellationToken
    )
    {
        foreach (
            var item in await Run(Reading(folder + "/"), folder, () =>
                real.ListAsync(folder, after, cancellationToken).ToListAsync(cancellationToken).AsTask()
            )
        )
        {
            yield return item;
        }
    }

    public IAsyncEnumerable<string> ListTopAsync(CancellationToken cancellationToken) =>
        real.ListTopAsync(cancellationToken);

    public Task DeleteAsync(string path, CancellationToken cancellationToken) =>
        injector.RunAsync(table, TableFolder.IsInData(path) ? FaultPoint.DeleteData : FaultPoint.DeleteLog, path, () =>
        {
            if (injector.FaultsOf(table) is { } faults && File.Exists(real.Locate(path)))
            {
                DeletedFiles.Keep(real.Locate(""), path);
                faults.Deletions.TryAdd(path, TimeProvider.System.GetUtcNow().ToUnixTimeMilliseconds());
            }

            return real.DeleteAsync(path, cancellationToken);
        });

    private static FaultPoint Reading(string path) =>
        TableFolder.IsInData(path) ? FaultPoint.ReadData : FaultPoint.ReadLog;

    private Task<T> Run<T>(FaultPoint point, string path, Func<Task<T>> operation) =>
        injector.RunAsync(table, point, path, operation);

    private sealed class Writer(IObjectWriter real, string path, string table, Injector injector) : IObjectWriter
    {
        private bool _hasBegun;

        // The encoder writes many small pieces, so a fault can strike only the first. The call blocks, as a real
        // store's writer may.
        public void Write(ReadOnlySpan<byte> bytes)
        {
            if (_hasBegun)
            {
                real.Write(bytes);
                return;
            }

            _hasBegun = true;
            var first = bytes.ToArray();
            injector
                .RunAsync(table, FaultPoint.WriteData, path, () =>
                {
                    real.Write(first);
                    return Task.CompletedTask;
                })
                .GetAwaiter()
                .GetResult();
        }

        public Task CompleteAsync(CancellationToken cancellationToken) =>
            injector.RunAsync(table, FaultPoint.CompleteData, path, () => real.CompleteAsync(cancellationToken));

        // A process that has crashed does not delete its unfinished file.
        public ValueTask DisposeAsync() => injector.Crashed.IsCompleted ? ValueTask.CompletedTask : real.DisposeAsync();
    }
}

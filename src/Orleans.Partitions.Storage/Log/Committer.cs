using Orleans.Partitions.Storage.Objects;

namespace Orleans.Partitions.Storage.Log;

/// <summary>
/// Wins one version of the log, or learns that it cannot:
/// 1. Confirm that the predecessor stands, so that a stale writer leaves no trace.
/// 2. Put the entry if its name is free. That is the fence.
/// 3. Unless the put plainly won, read the name back: the entry there may be this very commit.
/// 4. Confirm the predecessor again. The log is cleaned oldest first, so if it stands the name was never used before.
/// </summary>
internal sealed class Committer(IObjectStore table, LogFiles files)
{
    private const int Tries = 5;

    public async Task<bool> TryAsync(Snapshot? basis, Commit commit, CancellationToken cancellationToken)
    {
        var version = (basis?.Version ?? -1) + 1;
        var entry = EntryWriter.Write(basis, commit);
        if (!await IsNextAsync(basis, commit, cancellationToken))
        {
            return false;
        }

        // Past this point the caller must learn the outcome, so cancellation is no longer heeded.
        cancellationToken.ThrowIfCancellationRequested();
        var (path, mayHaveLanded) = (LogPaths.Entry(version), false);
        for (var attempt = 1; ; attempt++)
        {
            try
            {
                var won = await table.PutIfAbsentAsync(path, entry, CancellationToken.None);
                mayHaveLanded = true;
                return (won || await files.ReadEntryIdAsync(version, CancellationToken.None) == commit.Id)
                    && await KeepAsync(basis, path);
            }
            catch (IOException error)
            {
                mayHaveLanded |= error is not WriteRefusedException;
                if (attempt == Tries)
                {
                    return mayHaveLanded
                        ? await ReadBackAsync(basis, commit, error)
                        : throw new StoreUnavailableException(
                            $"The commit could not be written, and the table is unchanged. {error.Message}",
                            error
                        );
                }

                await Task.Delay(attempt * attempt * 2, CancellationToken.None);
            }
        }
    }

    private async Task<bool> IsNextAsync(Snapshot? basis, Commit commit, CancellationToken cancellationToken)
    {
        var version = (basis?.Version ?? -1) + 1;
        var stands = basis is null ? IsUnusedAsync(cancellationToken) : files.StandsAsync(basis, cancellationToken);

        // An entry beyond ours means that our number is taken or is a gap, which must not be filled.
        var overtaken = files.GoesBeyondAsync(version, cancellationToken);
        return await Task.WhenAll(stands, overtaken) is [true, false]
            || await files.ReadEntryIdAsync(version, cancellationToken) == commit.Id;
    }

    private async Task<bool> IsUnusedAsync(CancellationToken cancellationToken) =>
        !await table
            .ListAsync(LogPaths.Folder, after: null, cancellationToken)
            .AnyAsync(
                item => LogPaths.VersionOf(item.Path) is not null || item.Path == LogPaths.Dropping,
                cancellationToken
            );

    private async Task<bool> KeepAsync(Snapshot? basis, string path)
    {
        if (
            basis is null
            || await files.StandsAsync(basis, CancellationToken.None)
            || await files.ExistsAsync(LogPaths.Checkpoint(basis.Version + 1), CancellationToken.None)
        )
        {
            return true;
        }

        await table.DeleteAsync(path, CancellationToken.None);
        return false;
    }

    private async Task<bool> ReadBackAsync(Snapshot? basis, Commit commit, IOException failure)
    {
        var version = (basis?.Version ?? -1) + 1;
        try
        {
            // A free name proves nothing: a request may still be on its way.
            if (await files.ReadEntryIdAsync(version, CancellationToken.None) is { } id)
            {
                return id == commit.Id && await KeepAsync(basis, LogPaths.Entry(version));
            }
        }
        catch (IOException error)
        {
            failure = error;
        }

        throw new OutcomeUnknownException(
            $"Storage failed while version {version} was being committed, so it is either whole or absent. Look at the table's history. {failure.Message}",
            failure
        );
    }
}

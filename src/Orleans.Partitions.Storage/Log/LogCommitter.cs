using Orleans.Partitions.Storage.Log.Layouts;
using Orleans.Partitions.Storage.Objects;

namespace Orleans.Partitions.Storage.Log;

/// <summary>
/// Where a commit is won. Any number of writers may try for the same version, and the one whose entry gets that name
/// wins. A commit builds on a snapshot, its <i>basis</i>, and tries for the version after it:
/// <list type="number">
/// <item>Check that the basis is still the end of the log, so that a stale writer writes nothing.</item>
/// <item>Put the entry, on condition that its name is free. <b>This put is the commit point.</b></item>
/// <item>If the name was taken, read the entry back. It may be this commit, from a try whose reply was lost.</item>
/// <item>
/// Check that the basis is still in the log. The name may have been free only because the log was cleaned or the table
/// dropped since step 1. Both take the basis with them, and in that case the entry is deleted again.
/// </item>
/// </list>
/// When storage fails, steps 2 to 4 are tried again. If it keeps failing, the error says whether the commit may exist.
/// A new layout file is stored before step 2, and deleted again if the commit is known to have lost.
/// </summary>
internal sealed class LogCommitter(IObjectStore table, LogFiles files)
{
    private const int Tries = 5;

    /// <summary>True if the commit won its version. The basis is null for a table's first commit.</summary>
    public async Task<bool> TryCommitAsync(Snapshot? basis, Commit commit, CancellationToken cancellationToken)
    {
        var entry = EntryWriter.Write(basis, commit);

        // Step 1.
        if (!await CanFollowAsync(basis, commit, cancellationToken))
        {
            return false;
        }

        if (commit.Layout is { } layout && !await TryPutLayoutAsync(layout, cancellationToken))
        {
            return false;
        }

        // From here on the caller must learn the outcome, so cancellation is no longer heeded.
        cancellationToken.ThrowIfCancellationRequested();
        var hasWon = await PutAsync(basis, commit, entry);
        if (!hasWon && commit.Layout is { After.Id: var unused })
        {
            await DiscardLayoutAsync(basis, commit, unused);
        }

        return hasWon;
    }

    private async Task<bool> PutAsync(Snapshot? basis, Commit commit, byte[] entry)
    {
        var version = VersionAfter(basis);
        var mayBeWritten = false;
        for (var tried = 1; ; tried++)
        {
            try
            {
                // Step 2.
                var won = await table.PutIfAbsentAsync(LogPaths.Entry(version), entry, CancellationToken.None);
                mayBeWritten = true;

                // Step 3.
                won = won || await files.ReadEntryIdAsync(version, CancellationToken.None) == commit.Id;

                // Step 4.
                return won && await ConfirmOrDeleteAsync(basis);
            }
            catch (IOException error)
            {
                mayBeWritten |= error is not WriteRefusedException;
                if (tried == Tries)
                {
                    return mayBeWritten ? await FindOutcomeAsync(basis, commit, error) : throw NotWritten(error);
                }

                await PauseAsync(tried);
            }
        }
    }

    private async Task<bool> TryPutLayoutAsync(LayoutRevision layout, CancellationToken cancellationToken)
    {
        for (var tried = 1; ; tried++)
        {
            try
            {
                return await files.Layouts.TryWriteAsync(layout, cancellationToken);
            }
            catch (IOException) when (tried < Tries)
            {
                await PauseAsync(tried);
            }
        }
    }

    /// <summary>
    /// Deletes the layout file of a commit that did not win, if no version can name it. That is in doubt once the basis
    /// has been cleaned away, since the entry may have been built on and then cleaned away too.
    /// </summary>
    private async Task DiscardLayoutAsync(Snapshot? basis, Commit commit, long id)
    {
        try
        {
            var winner = await files.ReadEntryIdAsync(VersionAfter(basis), CancellationToken.None);
            var isUnnamed = winner is null
                ? await IsLogEmptyAsync(CancellationToken.None)
                : winner != commit.Id && (basis is null || await files.HoldsAsync(basis, CancellationToken.None));
            await (
                isUnnamed ? table.DeleteAsync(LayoutPointer.PathOf(id), CancellationToken.None) : Task.CompletedTask
            );
        }
        catch (IOException)
        {
            // Clean-up deletes the file in time.
        }
    }

    // The pause is for storage to recover, so it takes real time whatever clock stamps the commits.
    private static Task PauseAsync(int tried) =>
        Task.Delay(TimeSpan.FromMilliseconds(2 * tried * tried), TimeProvider.System, CancellationToken.None);

    private static long VersionAfter(Snapshot? basis) => basis is null ? 0 : basis.Version + 1;

    private static StoreUnavailableException NotWritten(IOException error) =>
        new($"The commit could not be written, and the table is unchanged. {error.Message}", error);

    private async Task<bool> CanFollowAsync(Snapshot? basis, Commit commit, CancellationToken cancellationToken)
    {
        var version = VersionAfter(basis);
        var holdsBasis = basis is null
            ? IsLogEmptyAsync(cancellationToken)
            : files.HoldsAsync(basis, cancellationToken);

        // If a later entry exists, this version is either taken or a gap, and a gap must not be filled.
        var isOvertaken = files.GoesBeyondAsync(version, cancellationToken);
        await Task.WhenAll(holdsBasis, isOvertaken);
        if (await holdsBasis && !await isOvertaken)
        {
            return true;
        }

        // An earlier try of this same commit may be what moved the log on.
        return await files.ReadEntryIdAsync(version, cancellationToken) == commit.Id;
    }

    private async Task<bool> IsLogEmptyAsync(CancellationToken cancellationToken) =>
        !await table
            .ListAsync(LogPaths.Folder, after: null, cancellationToken)
            .AnyAsync(
                item => LogPaths.VersionOf(item.Path) is not null || item.Path == LogPaths.Dropping,
                cancellationToken
            );

    private async Task<bool> ConfirmOrDeleteAsync(Snapshot? basis)
    {
        if (basis is null || await files.HoldsAsync(basis, CancellationToken.None))
        {
            return true;
        }

        // A checkpoint of this version shows that others built on the entry, and cleaned the basis away afterwards.
        var version = VersionAfter(basis);
        if (await files.ExistsAsync(LogPaths.Checkpoint(version), CancellationToken.None))
        {
            return true;
        }

        await table.DeleteAsync(LogPaths.Entry(version), CancellationToken.None);
        return false;
    }

    /// <summary>
    /// Does steps 3 and 4 a last time, after every put has failed in a way that may have written the entry.
    /// </summary>
    private async Task<bool> FindOutcomeAsync(Snapshot? basis, Commit commit, IOException failure)
    {
        var version = VersionAfter(basis);
        try
        {
            // If there is no entry, the outcome is still unknown: one of the puts may yet arrive.
            if (await files.ReadEntryIdAsync(version, CancellationToken.None) is { } id)
            {
                return id == commit.Id && await ConfirmOrDeleteAsync(basis);
            }
        }
        catch (IOException error)
        {
            failure = error;
        }

        throw new OutcomeUnknownException(
            $"Storage failed while version {version} was being committed, so it is either whole or absent. "
                + $"Look at the table's history. {failure.Message}",
            failure
        );
    }
}

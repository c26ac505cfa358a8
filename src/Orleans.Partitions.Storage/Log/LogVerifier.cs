namespace Orleans.Partitions.Storage.Log;

/// <summary>Reads every entry and checkpoint of a log, including those that the newest version does not need.</summary>
internal sealed class LogVerifier(LogFiles files)
{
    /// <summary>A sentence for each gap, and for each entry or checkpoint that is damaged.</summary>
    public async Task<IReadOnlyList<string>> VerifyAsync(CancellationToken cancellationToken)
    {
        var listing = await files.ListAsync(cancellationToken);
        var problems = new List<string>();
        foreach (var (before, after) in listing.Entries.Zip(listing.Entries.Skip(1)))
        {
            if (after != before + 1 && await IsGapAsync(before + 1, cancellationToken))
            {
                problems.Add(files.Gap(before + 1).Message);
            }
        }

        var entries = listing.Entries.Select(version => (Task)files.ReadEntryAsync(version, cancellationToken));
        var checkpoints = listing.Checkpoints.Select(version => files.ReadCheckpointAsync(version, cancellationToken));
        foreach (var read in entries.Concat(checkpoints))
        {
            try
            {
                await read;
            }
            catch (TableDamagedException error)
            {
                problems.Add(error.Message);
            }
            catch (UnsupportedTableException)
            {
                // The checkpoint is from a time when the table used a feature that has since been dropped.
            }
        }

        return problems;
    }

    /// <summary>Whether an entry that the listing lacked is really missing from the middle of the log.</summary>
    private async Task<bool> IsGapAsync(long version, CancellationToken cancellationToken)
    {
        // A listing can miss an entry that is written meanwhile, and can hold one that is then cleaned away.
        if (
            await files.ExistsAsync(LogPaths.Entry(version), cancellationToken)
            || !await files.ExistsAsync(LogPaths.Entry(version - 1), cancellationToken)
        )
        {
            return false;
        }

        // If a clean-up has gone past this version, the entry before it is a stale writer's, and no reader reaches it.
        var listing = await files.ListAsync(cancellationToken);
        var isCleaned = listing is { Entries: [> 0, ..], Checkpoints: [var oldest, ..] } && version < oldest;
        return !isCleaned;
    }
}

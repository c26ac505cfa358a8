using Apache.Arrow;
using Orleans.Partitions.Client.Protocol;
using Orleans.Partitions.Client.Protocol.Writing;
using Orleans.Partitions.Core.Rows.Sources;

namespace Orleans.Partitions.Client.Tables;

internal sealed partial class PartitionTable
{
    private const long NoRecord = 0;

    // A mebibyte of marks.
    private const int MarksPerCall = 1 << 16;

    /// <summary>
    /// Loads the files that the table has not taken yet. If another load takes one of them first, it looks again.
    /// </summary>
    private async Task<AppendResult> LoadNewFilesAsync(
        NewFilesSource files,
        LoadOptions options,
        IProgress<WorkProgress>? progress,
        CancellationToken cancellationToken
    )
    {
        if (options.DeleteKeys is not null)
        {
            throw new InvalidOptionException(
                "--only-new keeps no record of files of keys, so it cannot go with --delete-keys. Send them apart."
            );
        }

        while (true)
        {
            var record = await FindInputRecordAsync(cancellationToken).ConfigureAwait(false);
            try
            {
                var taken = options.Overwrite ? NoRecord : record;
                var found = await files
                    .ChooseAsync(marks => LookUpAsync(taken, marks, cancellationToken), cancellationToken)
                    .ConfigureAwait(false);
                var result = await LoadFoundAsync(found, options, progress, cancellationToken).ConfigureAwait(false);
                return result with { SkippedFiles = found.Skipped };
            }
            catch (InputsTakenException)
            {
                // The next round skips what the other load took.
            }
            catch (TableDamagedException)
            {
                // A part that is missing is no damage if clean-up took it after another load had replaced the record.
                if (await FindInputRecordAsync(cancellationToken).ConfigureAwait(false) == record)
                {
                    throw;
                }
            }
        }
    }

    private async Task<long> FindInputRecordAsync(CancellationToken cancellationToken) =>
        await FindAsync(cancellationToken).ConfigureAwait(false) switch
        {
            null => NoRecord,
            { KnowsChanges: false } => throw SettingsRules.SiloTooOld("record of loaded files"),
            _ => await Retries
                .RunAsync(() => backend.Catalog.InputRecordAsync(name, cancellationToken), cancellationToken)
                .ConfigureAwait(false),
        };

    /// <summary>Whether that record holds each of the marks, which it sorts.</summary>
    private async Task<bool[]> LookUpAsync(long record, UInt128[] marks, CancellationToken cancellationToken)
    {
        if (record == NoRecord)
        {
            return new bool[marks.Length];
        }

        // In sorted order, each call reads its own stretch of the record.
        int[] positions = [.. Enumerable.Range(0, marks.Length)];
        System.Array.Sort(marks, positions);
        var answers = new List<bool>(marks.Length);
        foreach (var some in marks.Chunk(MarksPerCall))
        {
            Task<bool[]> AskAsync() => backend.Catalog.FindInputsAsync(name, record, some, cancellationToken);
            answers.AddRange(await Retries.RunAsync(AskAsync, cancellationToken).ConfigureAwait(false));
        }

        bool[] found = [.. answers];
        System.Array.Sort(positions, found);
        return found;
    }

    private async Task<AppendResult> LoadFoundAsync(
        NewFiles found,
        LoadOptions options,
        IProgress<WorkProgress>? progress,
        CancellationToken cancellationToken
    )
    {
        if (found.Rows is not { } rows)
        {
            return await LoadNothingAsync(options, cancellationToken).ConfigureAwait(false);
        }

        var recorded = options with { Inputs = new TakenInputs(found.Claims, found.Marks, options.Overwrite) };
        var result = await LoadAsync(rows, recorded, progress, cancellationToken).ConfigureAwait(false);
        return result with { NewFiles = result.WasRepeat ? 0 : found.Claims.Length };
    }

    /// <summary>Commits nothing, unless a named writer's number must be recorded for its next one to follow.</summary>
    private async Task<AppendResult> LoadNothingAsync(LoadOptions options, CancellationToken cancellationToken)
    {
        var head = await FindAsync(cancellationToken).ConfigureAwait(false);
        if (options is { Writer: null, Sequence: null })
        {
            return new AppendResult(head?.Version ?? -1, Rows: 0, WasRepeat: false);
        }

        var schema = head?.Schema
            ?? throw new InvalidInputException(
                $"There is no file to create table '{name}' from, so sequence {options.Sequence} cannot be recorded. "
                    + "Send it again when there is one."
            );
        var numbered = new AppendOptions { Writer = options.Writer, Sequence = options.Sequence };
        var none = RowSource.From(schema, System.Array.Empty<RecordBatch>());
        return await AppendAsync(none, numbered, cancellationToken).ConfigureAwait(false);
    }
}

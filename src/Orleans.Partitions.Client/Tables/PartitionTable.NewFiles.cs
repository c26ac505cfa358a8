using Apache.Arrow;
using Orleans.Partitions.Client.Protocol;
using Orleans.Partitions.Client.Protocol.Writing;
using Orleans.Partitions.Core.Rows.Sources;

namespace Orleans.Partitions.Client.Tables;

internal sealed partial class PartitionTable
{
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
            var head = await FindAsync(cancellationToken).ConfigureAwait(false);
            if (head is { KnowsChanges: false })
            {
                throw SettingsRules.SiloTooOld("record of loaded files");
            }

            var lookUp = await RecordAsync(startsAnew: head is null || options.Overwrite, cancellationToken)
                .ConfigureAwait(false);
            var found = await files.ChooseAsync(lookUp, cancellationToken).ConfigureAwait(false);
            if (found.Rows is not { } rows)
            {
                var unchanged = await LoadNothingAsync(options, cancellationToken).ConfigureAwait(false);
                return unchanged with { SkippedFiles = found.Skipped };
            }

            try
            {
                var recorded = options with { Inputs = new TakenInputs(found.Claims, found.Marks, options.Overwrite) };
                var result = await LoadAsync(rows, recorded, progress, cancellationToken).ConfigureAwait(false);
                return result with
                {
                    NewFiles = result.WasRepeat ? 0 : found.Claims.Length,
                    SkippedFiles = found.Skipped,
                };
            }
            catch (InputsTakenException)
            {
                // The next round skips what the other load took.
            }
        }
    }

    /// <summary>A function that tells which marks the table's present record holds.</summary>
    private async Task<Func<UInt128[], Task<bool[]>>> RecordAsync(bool startsAnew, CancellationToken cancellationToken)
    {
        var catalog = backend.Catalog;
        var record = startsAnew
            ? 0
            : await Retries
                .RunAsync(() => catalog.InputRecordAsync(name, cancellationToken), cancellationToken)
                .ConfigureAwait(false);
        return record == 0 ? marks => Task.FromResult(new bool[marks.Length]) : LookUpAsync;

        async Task<bool[]> LookUpAsync(UInt128[] marks)
        {
            // In sorted order, each call reads its own stretch of the record.
            int[] positions = [.. Enumerable.Range(0, marks.Length)];
            System.Array.Sort(marks, positions);
            var answers = new List<bool>(marks.Length);
            foreach (var some in marks.Chunk(MarksPerCall))
            {
                Task<bool[]> AskAsync() => catalog.FindInputsAsync(name, record, some, cancellationToken);
                answers.AddRange(await Retries.RunAsync(AskAsync, cancellationToken).ConfigureAwait(false));
            }

            bool[] found = [.. answers];
            System.Array.Sort(positions, found);
            return found;
        }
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

using Orleans.Partitions.Core.Rows.Sources;
using Orleans.Partitions.Core.Text;
using Orleans.Partitions.Formats.Sources;

namespace Orleans.Partitions.Formats.Inputs;

/// <summary>
/// Chooses the files that a table has not taken yet. Each is judged by the first of these that applies:
/// <list type="number">
/// <item>Its path was taken, with this length and time. It is skipped without being opened.</item>
/// <item>Its path was taken, with these bytes. It was only touched, and is skipped.</item>
/// <item>Its path was taken. It has changed, and the load is refused.</item>
/// <item>A file of its name, time and bytes was taken from another folder. It has moved, and is skipped.</item>
/// <item>It is empty. Its writer may only just have made it, so it is left for a later load.</item>
/// <item>It is new.</item>
/// </list>
/// </summary>
internal sealed class NewInputFiles(List<string> paths, InputOptions options) : NewFilesSource
{
    private const int MostNamesInError = 5;

    // This many of the skipped files tell whether the folder holds data of a known format.
    private const int FormatWitnesses = 4;

    public override async Task<NewFiles> ChooseAsync(
        Func<UInt128[], Task<bool[]>> lookUp,
        CancellationToken cancellationToken
    )
    {
        var context = InputFiles.ContextOf(options);
        var found = InputFiles.Reading(() => Find(context));
        var hasSameStamp = await lookUp([.. found.Select(file => file.StampMark)]).ConfigureAwait(false);
        var unfamiliar = found.Where((_, index) => !hasSameStamp[index]).ToList();
        var hashed = InputFiles.Reading(() => ParallelMap.Of(unfamiliar, Hash));
        var standings = await StandingsAsync(hashed, lookUp).ConfigureAwait(false);
        RequireNoneChanged([.. standings[Standing.Changed]]);
        Tell(context, standings);

        HashedFile[] recognised = [.. standings[Standing.Touched], .. standings[Standing.Moved]];
        var skipped = found.Where((_, index) => hasSameStamp[index]).Concat(recognised.Select(file => file.File));
        var witnesses = skipped.Take(FormatWitnesses).Select(file => file.Found);
        var (rows, taken) = InputFiles.Reading(() => Open([.. standings[Standing.New]], witnesses, context));

        // The files that were recognised by their bytes get marks too, so that later loads need not read them again.
        return new NewFiles(
            rows,
            [.. taken.Select(file => file.File.PathMark)],
            [.. taken.Concat(recognised).SelectMany(MarksOf), .. recognised.Select(file => file.File.PathMark)],
            found.Count - unfamiliar.Count + recognised.Length
        );

        HashedFile Hash(StampedFile file)
        {
            cancellationToken.ThrowIfCancellationRequested();
            return new HashedFile(file, file.HashContent());
        }
    }

    private static UInt128[] MarksOf(HashedFile hashed) =>
        [hashed.File.StampMark, hashed.File.ContentMark(hashed.Content), hashed.File.MovedMark(hashed.Content)];

    private static async Task<ILookup<Standing, HashedFile>> StandingsAsync(
        HashedFile[] files,
        Func<UInt128[], Task<bool[]>> lookUp
    )
    {
        var answers = await lookUp([.. files.SelectMany(QuestionsOn)]).ConfigureAwait(false);
        return files.Zip(answers.Chunk(3)).ToLookup(pair => StandingOf(pair.First, pair.Second), pair => pair.First);

        static UInt128[] QuestionsOn(HashedFile hashed) =>
            [hashed.File.ContentMark(hashed.Content), hashed.File.PathMark, hashed.File.MovedMark(hashed.Content)];

        static Standing StandingOf(HashedFile hashed, bool[] answers) =>
            answers switch
            {
                [true, _, _] => Standing.Touched,
                [_, true, _] => Standing.Changed,
                [_, _, true] => Standing.Moved,
                _ => hashed.File.Length == 0 ? Standing.Empty : Standing.New,
            };
    }

    private static void RequireNoneChanged(HashedFile[] changed)
    {
        if (changed.Length == 0)
        {
            return;
        }

        var names = string.Join(", ", changed.Take(MostNamesInError).Select(file => file.File.Found.Path));
        var others = changed.Length > MostNamesInError ? $" and {changed.Length - MostNamesInError} more" : "";
        throw new InvalidInputException(
            $"{names}{others} changed after an earlier --only-new load, so nothing was loaded. Move what changed out "
                + "of the input, or delete its old rows and give it a new name, or load all anew with --overwrite."
        );
    }

    private static void Tell(InputContext context, ILookup<Standing, HashedFile> standings)
    {
        if (standings[Standing.Moved].ToList() is [var moved, ..] allMoved)
        {
            context.Notice(
                $"Recognised {Units.Count(allMoved.Count, "file")} as loaded from another folder, "
                    + $"such as {moved.File.Found.Path}."
            );
        }

        if (standings[Standing.Empty].ToList() is [var empty, ..] allEmpty)
        {
            context.Notice(
                $"Left {Units.Count(allEmpty.Count, "empty file")} for a later load, such as {empty.File.Found.Path}."
            );
        }
    }

    /// <summary>Opens the new files but those that a plain load would leave out, such as notes beside data.</summary>
    private static (RowSource? Rows, List<HashedFile> Taken) Open(
        List<HashedFile> fresh,
        IEnumerable<FoundFile> witnesses,
        InputContext context
    )
    {
        if (fresh.Count == 0)
        {
            return (null, []);
        }

        var files = InputDiscovery.Identify([.. fresh.Select(file => file.File.Found)], context, witnesses);
        var kept = files.Select(file => file.Found).ToHashSet();
        var taken = fresh.FindAll(file => kept.Contains(file.File.Found));
        var watched = context with { AfterReading = () => InputFiles.Reading(() => ParallelMap.Of(taken, Restamp)) };
        return (taken.Count == 0 ? null : InputFiles.Open(files, watched), taken);
    }

    // The record would otherwise vouch for rows that were not read.
    private static StampedFile Restamp(HashedFile hashed) =>
        StampedFile.Of(hashed.File.Found) == hashed.File
            ? hashed.File
            : throw new InvalidInputException(
                $"{hashed.File.Found.Path} changed while it was being read, so nothing was loaded. "
                    + "Have its writer use a name that starts with _ or a dot until the file is whole."
            );

    private List<StampedFile> Find(InputContext context)
    {
        if (paths.Contains(InputDiscovery.StandardInput))
        {
            throw new InvalidOptionException(
                "--only-new could not recognise standard input again. Name files, or use --writer and --sequence."
            );
        }

        if (paths.Find(path => Directory.Exists(path) && TableFormat.OfFolder(path) == TableFormat.Delta) is { } table)
        {
            throw new InvalidOptionException(
                $"{table} is a Delta table, in which a new file need not hold new rows. Load it without --only-new."
            );
        }

        var found = InputDiscovery.Find(paths, context, mayBeNone: true);
        RejectFile.RequireUsable(options.RejectTo, found.Select(file => file.Path));
        return [.. ParallelMap.Of(found, StampedFile.Of).DistinctBy(file => file.PathMark)];
    }

    private enum Standing
    {
        Touched,
        Changed,
        Moved,
        Empty,
        New,
    }

    private sealed record HashedFile(StampedFile File, ulong Content);
}

using Orleans.Partitions.Formats.Hive;
using Orleans.Partitions.Formats.Sources;

namespace Orleans.Partitions.Formats.Inputs;

/// <summary>
/// Guards against folders whose files are not simply their rows, such as those of a <see cref="TableFormat"/>. A file
/// that a folder or a glob led to is refused there. A file that the user named outright is read, with a notice.
/// </summary>
internal static class ForeignFolders
{
    /// <summary>Checks a path as the user gave it, before any files are looked for under it.</summary>
    public static void CheckNamed(string path, InputContext context)
    {
        if (!Directory.Exists(path))
        {
            return;
        }

        if (TableFormat.OfFolder(path) is { } format)
        {
            throw format == TableFormat.Delta
                ? new InvalidInputException(
                    $"{path} is a Delta table, in which a new file need not hold new rows. "
                        + "Load the whole table, without --only-new."
                )
                : Refusal(format, path);
        }

        var isUnfinished =
            Directory.Exists(Path.Combine(path, HiveNames.StagingFolder))
            && !File.Exists(Path.Combine(path, HiveNames.SuccessFile));
        if (isUnfinished)
        {
            context.Notice(
                $"{path} has a {HiveNames.StagingFolder} folder and no {HiveNames.SuccessFile} file, "
                    + "so its writer may not have finished."
            );
        }
    }

    /// <summary>Checks every folder above the files, since a path may lead into a table from anywhere.</summary>
    public static void CheckFound(IEnumerable<FoundFile> files, InputContext context)
    {
        var filesUnder = new Dictionary<string, List<FoundFile>>();
        foreach (var siblings in files.GroupBy(file => Path.GetDirectoryName(Path.GetFullPath(file.Path))!))
        {
            foreach (var file in siblings)
            {
                Report(TableFormat.OfEntry(file.Name), siblings.Key, [file], context);
            }

            ReportDead(SparkCommitLog.OfDatabricksJobs(siblings.Key), siblings, context);
            foreach (var folder in SelfAndAncestors(siblings.Key))
            {
                filesUnder.TryAdd(folder, []);
                filesUnder[folder].AddRange(siblings);
            }
        }

        foreach (var (folder, found) in filesUnder)
        {
            Report(TableFormat.OfFolder(folder), folder, found, context);
            Report(TableFormat.OfEntry(Path.GetFileName(folder)), Path.GetDirectoryName(folder), found, context);
            ReportDead(SparkCommitLog.OfStreamingSink(folder), found, context);
        }
    }

    /// <summary>
    /// The folders that hold a folder, both as its path spells them and where links on that path lead.
    /// </summary>
    private static HashSet<string> SelfAndAncestors(string start)
    {
        var folders = new HashSet<string>();
        Climb(new DirectoryInfo(start));
        return folders;

        void Climb(DirectoryInfo? folder)
        {
            for (; folder is not null && folders.Add(folder.FullName); folder = folder.Parent)
            {
                if (folder.LinkTarget is not null && folder.ResolveLinkTarget(returnFinalTarget: true) is { } target)
                {
                    Climb(new DirectoryInfo(Path.TrimEndingDirectorySeparator(target.FullName)));
                }
            }
        }
    }

    private static void Report(TableFormat? format, string? table, List<FoundFile> files, InputContext context)
    {
        if (format is null)
        {
            return;
        }

        if (!files.TrueForAll(file => file.IsNamedOutright))
        {
            throw Refusal(format, table);
        }

        context.Notice(
            $"Some files belong to the {format.Name} table {table}. "
                + "They are read as named, whether or not its log still counts them."
        );
    }

    private static void ReportDead(Func<string, bool>? isDead, IEnumerable<FoundFile> files, InputContext context)
    {
        foreach (var file in files.Where(file => isDead?.Invoke(file.Name) == true))
        {
            var cause = $"{file.Path} is not among the files that Spark has committed to its folder";
            if (!file.IsNamedOutright)
            {
                throw new InvalidInputException(
                    $"{cause}, so reading it could double rows. Move it away, or name the files to read outright."
                );
            }

            context.Notice($"{cause}. It is read as named.");
        }
    }

    private static InvalidInputException Refusal(TableFormat format, string? table)
    {
        var remedy =
            format == TableFormat.Delta
                ? "Name the table's own folder, with no glob, to read the rows that its log counts."
                : "Have an engine that reads the format write its rows to plain Parquet files, and load those.";
        return new InvalidInputException(
            $"{table} is {format.Article} {format.Name} table, whose folder also holds replaced files, "
                + $"so reading them all could double rows. {remedy}"
        );
    }
}

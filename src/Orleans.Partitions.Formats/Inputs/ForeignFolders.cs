using Orleans.Partitions.Formats.Hive;
using Orleans.Partitions.Formats.Sources;

namespace Orleans.Partitions.Formats.Inputs;

/// <summary>Folders whose files are not simply their rows. A Delta table keeps replaced files beside the live ones.</summary>
internal static class ForeignFolders
{
    private const string DeltaLog = "_delta_log";

    public static void CheckNamed(string path, InputContext context)
    {
        if (Directory.Exists(Path.Combine(path, DeltaLog)))
        {
            throw DeltaTable(path);
        }

        if (
            Directory.Exists(Path.Combine(path, HiveNames.StagingFolder))
            && !File.Exists(Path.Combine(path, HiveNames.SuccessFile))
        )
        {
            context.Notice(
                $"{path} has a {HiveNames.StagingFolder} folder and no {HiveNames.SuccessFile} file, so its writer may not have finished."
            );
        }
    }

    public static void CheckFound(IEnumerable<FoundFile> files, InputContext context)
    {
        var seen = new HashSet<string>();

        // Files that were searched for come first, since they are refused where named ones are not.
        foreach (var file in files.OrderBy(file => file.Depth == 0))
        {
            for (
                var folder = Path.GetDirectoryName(Path.GetFullPath(file.Path));
                folder is not null && seen.Add(folder);
                folder = Path.GetDirectoryName(folder)
            )
            {
                if (Directory.Exists(Path.Combine(folder, DeltaLog)))
                {
                    context.Notice(
                        file.Depth == 0
                            ? $"Some files belong to the Delta table {folder}. They are read as named, whether or not its log still counts them."
                            : throw DeltaTable(folder)
                    );
                }
            }
        }
    }

    private static InvalidInputException DeltaTable(string folder) =>
        new(
            $"{folder} is a Delta table, whose folder also holds replaced files, so reading them all could double rows. "
                + $"Write its rows to a file, and load that: partitions read {folder} --output rows.parquet"
        );
}

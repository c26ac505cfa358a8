using System.Text.RegularExpressions;
using Orleans.Partitions.Formats.Hive;

namespace Orleans.Partitions.Formats.Export;

/// <summary>
/// The folder that an export goes to. Files are written under a hidden subfolder and moved up once all are whole, so a
/// failed export leaves an earlier one as it was.
/// </summary>
internal sealed partial class ExportFolder : IDisposable
{
    private const string LockFile = "_export.lock";

    private readonly string _root;
    private readonly string _staging;
    private readonly bool _overwrite;
    private readonly bool _isNew;
    private readonly FileStream _lock;
    private readonly HashSet<string> _made = [];

    public ExportFolder(string path, bool overwrite)
    {
        _root = Path.GetFullPath(path);
        (_staging, _overwrite, _isNew) = (
            Path.Combine(_root, HiveNames.StagingFolder),
            overwrite,
            !Directory.Exists(_root)
        );
        if (File.Exists(_root))
        {
            throw new InvalidOptionException(
                $"{path} is a file, and an export is a folder. Name a folder, or write one file with read --output."
            );
        }

        for (var above = new DirectoryInfo(_root); above is not null; above = above.Parent)
        {
            if (Directory.Exists(Path.Combine(above.FullName, "_delta_log")))
            {
                throw new InvalidOptionException(
                    $"{path} is a Delta table, or lies in one. Export to a folder of its own."
                );
            }
        }

        Replaceable();
        Directory.CreateDirectory(_staging);
        try
        {
            _lock = new FileStream(
                Path.Combine(_staging, LockFile),
                FileMode.OpenOrCreate,
                FileAccess.Write,
                FileShare.None
            );
        }
        catch (IOException error)
        {
            throw new InvalidOptionException(
                $"Another export is writing to {path}. Wait for it, or choose another folder.",
                error
            );
        }

        // Whatever is here was left by an export that was killed.
        Staged().ForEach(Delete);
    }

    /// <summary>Creates a file in a folder, whose names are joined by slashes and may be none.</summary>
    public FileStream Create(string folder, string name)
    {
        var path = _staging;
        foreach (var level in folder.Split('/', StringSplitOptions.RemoveEmptyEntries))
        {
            path = Path.Combine(path, level);
            if (_made.Add(path) && Directory.Exists(path))
            {
                throw new InvalidInputException(
                    $"This disk takes the folder '{level}' for another whose name differs only in letter case or accents, which would merge two keys. "
                        + "Export to a case-sensitive disk, or partition by another column."
                );
            }
        }

        Directory.CreateDirectory(path);
        return new FileStream(
            Path.Combine(path, name),
            FileMode.CreateNew,
            FileAccess.Write,
            FileShare.None,
            bufferSize: 1 << 16
        );
    }

    /// <summary>Swaps the files in. The old marker goes first and the new one comes last, so a folder that has one is whole.</summary>
    public void Publish(string marker)
    {
        Replaceable().OrderBy(entry => entry.Name != HiveNames.SuccessFile).ToList().ForEach(Delete);
        foreach (var entry in Staged())
        {
            Directory.Move(entry.FullName, Path.Combine(_root, entry.Name));
        }

        File.WriteAllText(Path.Combine(_staging, HiveNames.SuccessFile), marker);
        File.Move(Path.Combine(_staging, HiveNames.SuccessFile), Path.Combine(_root, HiveNames.SuccessFile));
    }

    public void Dispose()
    {
        Staged().ForEach(Delete);
        _lock.Dispose();
        Directory.Delete(_staging, recursive: true);
        if (_isNew && !Directory.EnumerateFileSystemEntries(_root).Any())
        {
            Directory.Delete(_root);
        }
    }

    private static void Delete(FileSystemInfo entry)
    {
        if (entry is DirectoryInfo folder)
        {
            folder.Delete(recursive: true);
        }
        else
        {
            entry.Delete();
        }
    }

    private static FileSystemInfo? FirstForeign(IEnumerable<FileSystemInfo> entries) =>
        entries
            .Select(entry =>
                entry switch
                {
                    { LinkTarget: not null } => entry,
                    DirectoryInfo folder => HiveNames.Parse(folder.Name) is null
                        ? entry
                        : FirstForeign(folder.EnumerateFileSystemInfos()),
                    _ => ExportedFile().IsMatch(entry.Name) ? null : entry,
                }
            )
            .FirstOrDefault(entry => entry is not null);

    // Spark's and our data files, the marker, Hadoop's checksums of those, and what macOS leaves in any folder it shows.
    [GeneratedRegex(@"^\.?(part-(r-)?\d{5,}-[0-9a-f]{8}-[\w.-]+|_SUCCESS(\.crc)?|DS_Store)\z")]
    private static partial Regex ExportedFile();

    private List<FileSystemInfo> Staged() =>
        [.. new DirectoryInfo(_staging).EnumerateFileSystemInfos().Where(entry => entry.Name != LockFile)];

    // What is in the folder now, all of which must be an earlier export that may go.
    private List<FileSystemInfo> Replaceable()
    {
        var root = new DirectoryInfo(_root);
        var entries = (root.Exists ? root.GetFileSystemInfos() : []).Where(entry => !IsOurStaging(entry)).ToList();
        if (FirstForeign(entries) is { } foreign)
        {
            throw new InvalidOptionException(
                $"{_root} holds {Path.GetRelativePath(_root, foreign.FullName)}, which is not part of an export, so nothing there was touched. Choose an empty folder."
            );
        }

        return _overwrite || entries.Count == 0
            ? entries
            : throw new InvalidOptionException(
                $"{_root} already holds an export. Pass --overwrite to replace it, or choose an empty folder."
            );
    }

    private bool IsOurStaging(FileSystemInfo entry) =>
        entry is DirectoryInfo { Name: HiveNames.StagingFolder, LinkTarget: null } staging
        && (File.Exists(Path.Combine(_staging, LockFile)) || !staging.EnumerateFileSystemInfos().Any());
}

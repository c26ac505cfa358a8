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
    private readonly HashSet<string> _createdFolders = [];

    /// <summary>Checks that the folder may be written, and locks it against other exports.</summary>
    public ExportFolder(string path, bool overwrite)
    {
        _root = Path.GetFullPath(path);
        _staging = Path.Combine(_root, HiveNames.StagingFolder);
        _overwrite = overwrite;
        _isNew = !Directory.Exists(_root);
        RequireFolderOutsideTables(path);
        RequireReplaceable();
        _lock = Lock(path);

        // Anything that is already staged was left by an export that was killed.
        Staged().ForEach(Delete);
    }

    /// <summary>Creates a staged file.</summary>
    /// <param name="folder">Its folder within the export, as names joined by slashes. Empty is the top.</param>
    /// <param name="name">The file's name.</param>
    public FileStream Create(string folder, string name)
    {
        var path = _staging;
        foreach (var level in folder.Split('/', StringSplitOptions.RemoveEmptyEntries))
        {
            path = Path.Combine(path, level);

            // A folder that exists before this export has created it is another folder under a second spelling.
            if (_createdFolders.Add(path) && Directory.Exists(path))
            {
                throw new InvalidInputException(
                    $"This disk takes the folder '{level}' for another whose name differs only in letter case or "
                        + "accents, which would merge two keys. "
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

    /// <summary>
    /// Replaces the earlier export with the staged files. The old success file is deleted first and the new one is
    /// moved in last, so a folder that has one is always whole.
    /// </summary>
    public void Publish(string successText)
    {
        var successFileFirst = RequireReplaceable().OrderBy(entry => entry.Name != HiveNames.SuccessFile);
        foreach (var entry in successFileFirst)
        {
            Delete(entry);
        }

        foreach (var entry in Staged())
        {
            Directory.Move(entry.FullName, Path.Combine(_root, entry.Name));
        }

        File.WriteAllText(Path.Combine(_staging, HiveNames.SuccessFile), successText);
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

    /// <summary>The first file, folder or link, at any depth, that no export would have made.</summary>
    private static FileSystemInfo? FirstForeign(IEnumerable<FileSystemInfo> entries) =>
        entries.Select(ForeignIn).FirstOrDefault(entry => entry is not null);

    private static FileSystemInfo? ForeignIn(FileSystemInfo entry) =>
        entry switch
        {
            { LinkTarget: not null } => entry,
            DirectoryInfo folder when HiveNames.Parse(folder.Name) is not null => FirstForeign(
                folder.EnumerateFileSystemInfos()
            ),
            FileInfo when ExportedFile().IsMatch(entry.Name) => null,
            _ => entry,
        };

    // Matches Spark's data files and ours, the success file, Hadoop's checksums of those, and the file that macOS
    // leaves in any folder that it shows.
    [GeneratedRegex(@"^\.?(part-(r-)?\d{5,}-[0-9a-f]{8}-[\w.-]+|_SUCCESS(\.crc)?|DS_Store)\z")]
    private static partial Regex ExportedFile();

    private void RequireFolderOutsideTables(string path)
    {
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
    }

    private FileStream Lock(string path)
    {
        Directory.CreateDirectory(_staging);
        var lockPath = Path.Combine(_staging, LockFile);
        try
        {
            return new FileStream(lockPath, FileMode.OpenOrCreate, FileAccess.Write, FileShare.None);
        }
        catch (IOException error)
        {
            throw new InvalidOptionException(
                $"Another export is writing to {path}. Wait for it, or choose another folder.",
                error
            );
        }
    }

    private List<FileSystemInfo> Staged() =>
        [.. new DirectoryInfo(_staging).EnumerateFileSystemInfos().Where(entry => entry.Name != LockFile)];

    /// <summary>Lists what the folder holds, and refuses it unless that is an export that may be replaced.</summary>
    private List<FileSystemInfo> RequireReplaceable()
    {
        var root = new DirectoryInfo(_root);
        var entries = (root.Exists ? root.GetFileSystemInfos() : []).Where(entry => !IsOurStaging(entry)).ToList();
        if (FirstForeign(entries) is { } foreign)
        {
            throw new InvalidOptionException(
                $"{_root} holds {Path.GetRelativePath(_root, foreign.FullName)}, which is not part of an export, "
                    + "so nothing there was touched. Choose an empty folder."
            );
        }

        return _overwrite || entries.Count == 0
            ? entries
            : throw new InvalidOptionException(
                $"{_root} already holds an export. Pass --overwrite to replace it, or choose an empty folder."
            );
    }

    // Spark stages its files in a folder of the same name, but has no lock file in it.
    private bool IsOurStaging(FileSystemInfo entry) =>
        entry is DirectoryInfo { Name: HiveNames.StagingFolder, LinkTarget: null } staging
        && (File.Exists(Path.Combine(_staging, LockFile)) || !staging.EnumerateFileSystemInfos().Any());
}

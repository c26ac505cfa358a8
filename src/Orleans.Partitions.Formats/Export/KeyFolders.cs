using System.Text;
using System.Text.Unicode;
using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Keys;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Core.Text;
using Orleans.Partitions.Formats.Hive;

namespace Orleans.Partitions.Formats.Export;

/// <summary>
/// Finds the folder of each row from its key columns, and numbers the folders as they are met. It warns of keys that a
/// folder's name cannot express faithfully.
/// </summary>
internal sealed class KeyFolders(IReadOnlyList<ExportKey> levels)
{
    private const int LongestName = 255;
    private const int LongestQuote = 40;

    private readonly KeyTable _keys = new();

    // Two keys can share a folder, as null and the empty string do.
    private readonly List<int> _folderOfKey = [];

    // An ordered set: a path's position is its folder's number, and the values are unused.
    private readonly OrderedDictionary<string, bool> _paths = levels.Count == 0 ? new() { [""] = true } : [];
    private readonly HashSet<string> _ignoringCase = new(StringComparer.OrdinalIgnoreCase);
    private readonly OrderedDictionary<(string Kind, string Key), string> _warnings = [];

    /// <summary>One warning for each kind of trouble in each key column.</summary>
    public IReadOnlyList<string> Warnings => [.. _warnings.Values];

    /// <summary>A folder's path, as names joined by slashes.</summary>
    public string this[int folder] => _paths.GetAt(folder).Key;

    /// <summary>Writes the number of each row's folder.</summary>
    public void Assign(RecordBatch batch, Span<long> folders)
    {
        if (levels.Count == 0)
        {
            folders.Clear();
            return;
        }

        using var keys = KeyEncoder.Encode([.. levels.Select(level => level.Distinguish(batch))]);
        for (var row = 0; row < folders.Length; row++)
        {
            var key = _keys.GetOrAdd(keys[row]);
            if (key == _folderOfKey.Count)
            {
                _folderOfKey.Add(FolderOf(batch, row));
            }

            folders[row] = _folderOfKey[key];
        }
    }

    private int FolderOf(RecordBatch batch, int row)
    {
        if (_keys.Count > Limits.Partitions)
        {
            throw new InvalidInputException(
                $"--partition-by would make more than {Units.Count(Limits.Partitions, "folder")}, "
                    + "which is the limit. Use --bucket-by for a column with so many values."
            );
        }

        var path = "";
        foreach (var level in levels)
        {
            path += FolderName(level, batch, row) + "/";
            if (!_ignoringCase.Add(path) && _ignoringCase.TryGetValue(path, out var other) && other != path)
            {
                _warnings.TryAdd(
                    ("case", level.Field.Name),
                    $"The folders {other} and {path} differ only in letter case. "
                        + "They would merge if copied to a disk that ignores it, as most do on Windows and macOS."
                );
            }
        }

        _paths.TryAdd(path, true, out var folder);
        return folder;
    }

    private string FolderName(ExportKey level, RecordBatch batch, int row)
    {
        var name = level.Field.Name;
        if (batch.Column(level.Column) is BinaryArray bytes && !Utf8.IsValid(bytes.GetBytes(row)))
        {
            throw new InvalidInputException(
                $"Column '{name}' holds bytes that are not text, so they cannot name a folder. Use --bucket-by for it."
            );
        }

        var text = level.Text(batch, row);
        var folder = HiveNames.Folder(name, text);
        if (Encoding.UTF8.GetByteCount(folder) > LongestName)
        {
            var start = string.Concat((text ?? "").EnumerateRunes().Take(LongestQuote));
            throw new InvalidInputException(
                $"The value '{start}…' of column '{name}' is too long for a folder's name, "
                    + $"which holds {LongestName} bytes. Use --bucket-by for that column."
            );
        }

        WarnIfReadAsNull(name, text, folder);
        return folder;
    }

    private void WarnIfReadAsNull(string name, string? text, string folder)
    {
        if (text is "")
        {
            _warnings.TryAdd(
                ("empty", name),
                $"Column '{name}' has empty values, which a Hive path cannot tell from null. "
                    + $"Their rows are in {folder}, and read back with null there."
            );
        }
        else if (text is HiveNames.Null || string.Equals(text, "NULL", StringComparison.OrdinalIgnoreCase))
        {
            _warnings.TryAdd(
                (folder, name),
                $"Column '{name}' has the text '{text}'. "
                    + $"Its rows are in {folder}, which some readers of such folders take for null."
            );
        }
    }
}

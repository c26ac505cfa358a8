using Orleans.Partitions.Formats.Hive;

namespace Orleans.Partitions.Formats.Inputs;

/// <summary>A file that a path stands for.</summary>
/// <param name="Path">Its path, starting as the user's did.</param>
/// <param name="Depth">How many names at the end of the path were found and not typed. Zero for a file named outright.</param>
/// <param name="IsListed">It was found by listing a folder, with no pattern that chose it.</param>
internal sealed record FoundFile(string Path, int Depth, bool IsListed)
{
    /// <summary>The last part of its path.</summary>
    public string Name => System.IO.Path.GetFileName(Path);

    /// <summary>Whether the user gave this very path, and not a folder or a glob that led to it.</summary>
    public bool IsNamedOutright => Depth == 0;

    /// <summary>The folders that may be keys: all that were found, and the typed <c>name=value</c> ones directly above those.</summary>
    public (string Root, IReadOnlyList<string> Folders) KeyFolders()
    {
        var (root, folders) = ("", new List<string>());
        var folder = System.IO.Path.GetDirectoryName(Path);
        for (var level = 1; !string.IsNullOrEmpty(folder); level++)
        {
            var name = System.IO.Path.GetFileName(folder);
            folder = System.IO.Path.GetDirectoryName(folder);
            if (HiveNames.Parse(name) is not null)
            {
                folders.Insert(0, name);
                root = folder ?? "";
            }
            else if (level >= Depth)
            {
                break;
            }
        }

        return (root, folders);
    }
}

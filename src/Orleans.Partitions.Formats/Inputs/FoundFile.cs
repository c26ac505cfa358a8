using Orleans.Partitions.Formats.Hive;

namespace Orleans.Partitions.Formats.Inputs;

/// <summary>A file that a path stands for.</summary>
/// <param name="Path">Its path, which starts as the user's path did.</param>
/// <param name="Depth">
/// How many parts at the end of the path were found by searching. It is zero for a file that was named outright.
/// </param>
/// <param name="IsListed">Whether it was found by listing a folder, and not chosen by a pattern.</param>
internal sealed record FoundFile(string Path, int Depth, bool IsListed)
{
    /// <summary>The last part of its path.</summary>
    public string Name => System.IO.Path.GetFileName(Path);

    /// <summary>Whether the user gave this very path, and not a folder or a glob that led to it.</summary>
    public bool IsNamedOutright => Depth == 0;

    /// <summary>A file that the user named outright.</summary>
    public static FoundFile Named(string path) => new(path, Depth: 0, IsListed: false);

    /// <summary>
    /// The <c>name=value</c> folders that give the file its keys, outermost first, and the folder that holds the
    /// outermost. They are all such folders that the search went through, and any that the user typed directly above
    /// those.
    /// </summary>
    public (string Root, IReadOnlyList<string> Folders) KeyFolders()
    {
        var root = "";
        var folders = new List<string>();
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

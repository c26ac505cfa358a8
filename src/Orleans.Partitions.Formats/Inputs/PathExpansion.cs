using System.Text.RegularExpressions;
using Orleans.Partitions.Core.Text;
using Orleans.Partitions.Formats.Hive;

namespace Orleans.Partitions.Formats.Inputs;

/// <summary>Finds the files that a file, folder or glob stands for, in the order of their names.</summary>
internal static class PathExpansion
{
    private const string AnyFolders = "**";
    private const int DeepestFolder = 64;

    /// <param name="path">The file, folder or glob.</param>
    /// <param name="mayBeNone">Whether a folder with no files, or a glob with no match, is acceptable.</param>
    public static List<FoundFile> Expand(string path, bool mayBeNone = false)
    {
        if (File.Exists(path))
        {
            return [FoundFile.Named(path)];
        }

        if (Directory.Exists(path))
        {
            var listed = List(path, depth: 0).ToList();
            return listed.Count > 0 || mayBeNone
                ? listed
                : throw new InvalidInputException(
                    $"The folder {path} has no files to read. Names that start with _ or . are skipped."
                );
        }

        if (!IsPattern(path))
        {
            throw Missing(path);
        }

        var matched = ExpandGlob(path);
        return matched.Count > 0 || mayBeNone
            ? matched
            : throw new InvalidInputException(
                $"No file matches {path}. Check the pattern; names that start with _ or . are skipped."
            );
    }

    private static List<FoundFile> ExpandGlob(string glob)
    {
        char[] separators = [Path.DirectorySeparatorChar, Path.AltDirectorySeparatorChar];
        var root = Path.GetPathRoot(glob) ?? "";
        var names = glob[root.Length..].Split(separators, StringSplitOptions.RemoveEmptyEntries);

        // The search starts in the deepest folder that the glob names without a pattern.
        var literal = names.TakeWhile(name => !IsPattern(name)).ToArray();
        var matches = Match(Path.Combine([root, .. literal]), names[literal.Length..], depth: 0);
        return [.. matches.DistinctBy(file => file.Path)];
    }

    private static bool IsPattern(string text) => text.AsSpan().ContainsAny("*?[");

    private static bool IsVisible(string name) => !HiveNames.IsHidden(name);

    /// <summary>Every visible file in or under a folder.</summary>
    private static IEnumerable<FoundFile> List(string folder, int depth)
    {
        return Entries(folder, depth, IsVisible).SelectMany(FilesOf);

        IEnumerable<FoundFile> FilesOf(string entry) =>
            Directory.Exists(entry) ? List(entry, depth + 1) : [new FoundFile(entry, depth + 1, IsListed: true)];
    }

    /// <summary>
    /// The files that the remaining parts of a glob match, going on from a path that has matched so far.
    /// </summary>
    private static IEnumerable<FoundFile> Match(string path, string[] names, int depth)
    {
        if (path.Length > 0 && !Directory.Exists(path))
        {
            return names.Length == 0 ? [new FoundFile(path, depth, IsListed: false)] : [];
        }

        if (names.Length == 0)
        {
            return List(path, depth);
        }

        if (names[0] == AnyFolders)
        {
            var below = Entries(path, depth, IsVisible).SelectMany(entry => Match(entry, names, depth + 1));
            return Match(path, names[1..], depth).Concat(below).OrderBy(file => file.Path, StringComparer.Ordinal);
        }

        // As in a shell, a hidden name matches only a pattern that starts with the character that hides it.
        var pattern = ToRegex(names[0]);
        var wantsHidden = names[0][0] is '.' or '_';
        var matched = Entries(path, depth, name => pattern.IsMatch(name) && (wantsHidden || IsVisible(name)));
        return matched.SelectMany(entry => Match(entry, names[1..], depth + 1));
    }

    private static IEnumerable<string> Entries(string folder, int depth, Func<string, bool> isWanted)
    {
        var directory = new DirectoryInfo(folder.Length == 0 ? "." : folder);
        if (depth > DeepestFolder || (depth > 0 && LinksToAnAncestor(directory)))
        {
            throw new InvalidInputException(
                $"{folder} leads back to a folder that holds it, or is more than {DeepestFolder} deep. "
                    + "Name the files with a glob."
            );
        }

        return directory
            .EnumerateFileSystemInfos()
            .Select(entry => entry.Name)
            .Where(isWanted)
            .Order(StringComparer.Ordinal)
            .Select(name => Path.Combine(folder, name));
    }

    private static bool LinksToAnAncestor(DirectoryInfo folder)
    {
        if (folder.LinkTarget is null || folder.ResolveLinkTarget(returnFinalTarget: true) is not { } target)
        {
            return false;
        }

        var prefix = Path.TrimEndingDirectorySeparator(target.FullName) + Path.DirectorySeparatorChar;
        return folder.FullName.StartsWith(prefix, StringComparison.Ordinal);
    }

    /// <summary>Translates one token of a glob, which is a set such as <c>[!a-c]</c> or a single character.</summary>
    private static string TokenToRegex(Match token) =>
        token.Value switch
        {
            "*" => ".*",
            "?" => ".",
            ['[', '!', .. var rest] => "[^" + rest,
            { Length: > 1 } set => set,
            var letter => Regex.Escape(letter),
        };

    private static Regex ToRegex(string glob)
    {
        var pattern = Regex.Replace(glob, @"\[!?[\w-]+\]|.", TokenToRegex, RegexOptions.Singleline);
        try
        {
            var options =
                RegexOptions.Singleline
                | RegexOptions.CultureInvariant
                | (OperatingSystem.IsWindows() ? RegexOptions.IgnoreCase : default);
            return new Regex($@"\A{pattern}\z", options);
        }
        catch (RegexParseException error)
        {
            throw new InvalidOptionException(
                $"'{glob}' is not a pattern. Write a range from low to high, as in [0-9].",
                error
            );
        }
    }

    private static InvalidInputException Missing(string path)
    {
        if (path.Contains("://", StringComparison.Ordinal))
        {
            return new(
                $"{path} is not a local file. Download it first, or pipe it to standard input and name that as -."
            );
        }

        var folder = Path.GetDirectoryName(path) ?? "";
        var neighbours = Directory.Exists(folder.Length == 0 ? "." : folder)
            ? Entries(folder, depth: 0, _ => true).Select(entry => Path.GetFileName(entry))
            : [];
        var closest = Spelling.Closest(Path.GetFileName(path), neighbours);
        return new(
            $"There is no file or folder '{path}'. "
                + (closest is null ? "Check the path." : $"Did you mean '{Path.Combine(folder, closest)}'?")
        );
    }
}

using System.Text.RegularExpressions;
using Orleans.Partitions.Core.Text;
using Orleans.Partitions.Formats.Hive;

namespace Orleans.Partitions.Formats.Inputs;

/// <summary>Finds the files that a file, folder or glob stands for, in the order of their names.</summary>
internal static class PathExpansion
{
    private const string AnyFolders = "**";
    private const int DeepestFolder = 64;

    public static List<FoundFile> Expand(string path)
    {
        if (File.Exists(path))
        {
            return [new FoundFile(path, Depth: 0, IsListed: false)];
        }

        if (Directory.Exists(path))
        {
            return List(path, depth: 0).ToList() is { Count: > 0 } listed
                ? listed
                : throw new InvalidInputException(
                    $"The folder {path} has no files to read. Names that start with _ or . are skipped."
                );
        }

        if (!IsPattern(path))
        {
            throw Missing(path);
        }

        var root = Path.GetPathRoot(path) ?? "";
        var names = path[root.Length..]
            .Split(
                [Path.DirectorySeparatorChar, Path.AltDirectorySeparatorChar],
                StringSplitOptions.RemoveEmptyEntries
            );
        var typed = names.TakeWhile(name => !IsPattern(name)).ToArray();
        return
            Match(Path.Combine([root, .. typed]), names[typed.Length..], depth: 0)
                .DistinctBy(file => file.Path)
                .ToList()
                is { Count: > 0 } matched
            ? matched
            : throw new InvalidInputException(
                $"No file matches {path}. Check the pattern; names that start with _ or . are skipped."
            );
    }

    private static bool IsPattern(string text) => text.AsSpan().ContainsAny("*?[");

    private static IEnumerable<FoundFile> List(string folder, int depth) =>
        Entries(folder, depth, name => !HiveNames.IsHidden(name))
            .SelectMany(entry =>
                Directory.Exists(entry) ? List(entry, depth + 1) : [new FoundFile(entry, depth + 1, IsListed: true)]
            );

    private static IEnumerable<FoundFile> Match(string path, string[] names, int depth)
    {
        var isFolder = path.Length == 0 || Directory.Exists(path);
        if (names.Length == 0 || !isFolder)
        {
            return isFolder ? List(path, depth)
                : names.Length == 0 ? [new FoundFile(path, depth, IsListed: false)]
                : [];
        }

        if (names[0] == AnyFolders)
        {
            var below = Entries(path, depth, name => !HiveNames.IsHidden(name))
                .SelectMany(entry => Match(entry, names, depth + 1));
            return Match(path, names[1..], depth).Concat(below).OrderBy(file => file.Path, StringComparer.Ordinal);
        }

        var pattern = ToRegex(names[0]);
        return Entries(path, depth, name =>
                pattern.IsMatch(name) && (names[0][0] is '.' or '_' || !HiveNames.IsHidden(name))
            )
            .SelectMany(entry => Match(entry, names[1..], depth + 1));
    }

    private static IEnumerable<string> Entries(string folder, int depth, Func<string, bool> isWanted)
    {
        var directory = new DirectoryInfo(folder.Length == 0 ? "." : folder);
        var target = directory.LinkTarget is null
            ? null
            : directory.ResolveLinkTarget(returnFinalTarget: true)?.FullName;
        var isLoop =
            target is not null
            && directory.FullName.StartsWith(
                Path.TrimEndingDirectorySeparator(target) + Path.DirectorySeparatorChar,
                StringComparison.Ordinal
            );
        if (depth > DeepestFolder || (depth > 0 && isLoop))
        {
            throw new InvalidInputException(
                $"{folder} leads back to a folder that holds it, or is more than {DeepestFolder} deep. Name the files with a glob."
            );
        }

        return directory
            .EnumerateFileSystemInfos()
            .Select(entry => entry.Name)
            .Where(isWanted)
            .Order(StringComparer.Ordinal)
            .Select(name => Path.Combine(folder, name));
    }

    private static Regex ToRegex(string glob)
    {
        var pattern = Regex.Replace(
            glob,
            @"\[!?[\w-]+\]|.",
            token =>
                token.Value switch
                {
                    "*" => ".*",
                    "?" => ".",
                    ['[', '!', .. var rest] => "[^" + rest,
                    { Length: > 1 } set => set,
                    var letter => Regex.Escape(letter),
                },
            RegexOptions.Singleline
        );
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

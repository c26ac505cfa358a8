using System.Globalization;
using Microsoft.Extensions.Configuration;
using Orleans.Partitions.Core.Text;

namespace Orleans.Partitions.Client.Cluster;

/// <summary>Reads settings and gathers every fault, so that one start shows them all. It never repeats the value of a secret.</summary>
internal sealed class SettingsReader(IConfiguration configuration)
{
    public const string Section = "Partitions";
    public const string ConnectionStringKey = "ConnectionStrings:Storage";

    private readonly List<string> _faults = [];
    private readonly HashSet<string> _asked = new(StringComparer.OrdinalIgnoreCase);

    public string? ConnectionString => Trimmed(configuration[ConnectionStringKey]);

    /// <summary>A setting of the section. An empty one counts as not given.</summary>
    public string? Text(string name)
    {
        _asked.Add(name);
        return Trimmed(configuration[$"{Section}:{name}"]);
    }

    /// <summary>An array, or one text with commas, as an environment variable is.</summary>
    public List<string> List(string name) =>
        Text(name) is { } joined
            ? [.. joined.Split(',', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries)]
            :
            [
                .. configuration
                    .GetSection($"{Section}:{name}")
                    .GetChildren()
                    .Select(item => Trimmed(item.Value))
                    .OfType<string>(),
            ];

    public int Number(string name, int fallback, int least, int most) =>
        Parse(name, fallback, text =>
            int.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out var number)
            && number >= least
            && number <= most
                ? number
                : throw new FormatException($"Give a whole number from {least} to {most}.")
        );

    public bool Flag(string name) =>
        Parse(name, false, text =>
            bool.TryParse(text, out var flag) ? flag : throw new FormatException("Give true or false.")
        );

    /// <summary>A setting that is no secret, or the fallback if it is not given or is faulty.</summary>
    public T Parse<T>(string name, T fallback, Func<string, T> parse)
    {
        var text = Text(name);
        try
        {
            return text is null ? fallback : parse(text);
        }
        catch (Exception error) when (error is FormatException or InvalidOptionException)
        {
            Fault($"{Section}:{name} cannot be '{text}'. {error.Message}");
            return fallback;
        }
    }

    public void Fault(string sentence) => _faults.Add(sentence);

    /// <summary>Finds fault with the section's settings that nobody asked for: a misspelt one would silently do nothing.</summary>
    public void RefuseUnknown()
    {
        foreach (var (name, value) in configuration.GetSection(Section).AsEnumerable(makePathsRelative: true))
        {
            if (
                value is not null
                && !_asked.Contains(name)
                && !_asked.Contains(ConfigurationPath.GetParentPath(name) ?? "")
            )
            {
                Fault(
                    $"There is no setting {Section}:{name}.{(Spelling.Closest(name, _asked) is { } closest ? $" Did you mean {Section}:{closest}?" : "")}"
                );
            }
        }
    }

    public void ThrowIfFaulty()
    {
        if (_faults.Count > 0)
        {
            throw new InvalidOptionException(string.Join('\n', _faults.Distinct()));
        }
    }

    private static string? Trimmed(string? text) => string.IsNullOrWhiteSpace(text) ? null : text.Trim();
}

using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Orleans.Connections.Security;

namespace Orleans.Partitions.Client.Cluster;

/// <summary>
/// Both ends of every link show a certificate from the cluster's own authority. That alone admits a peer: silos are
/// reached by changing addresses, so names are not compared, and the system's public authorities count for nothing.
/// </summary>
internal sealed class MutualTls(X509Certificate2 certificate, X509Certificate2Collection authorities)
{
    /// <summary>Null when no TLS setting is given, or when they are faulty.</summary>
    public static MutualTls? Read(SettingsReader settings)
    {
        var (file, key, password, authority) = (
            settings.Text("Tls:Certificate"),
            settings.Text("Tls:Key"),
            settings.Text("Tls:Password"),
            settings.Text("Tls:Authority")
        );
        if (file is null || authority is null)
        {
            if ((file ?? key ?? password ?? authority) is not null)
            {
                settings.Fault("TLS needs both Partitions:Tls:Certificate and Partitions:Tls:Authority.");
            }

            return null;
        }

        var own = Load(
            settings,
            "Certificate",
            "a PKCS #12 file, or a PEM file with its Key, and the right Password",
            () => LoadCertificate(file, key, password)
        );
        var trusted = Load(settings, "Authority", "a PEM file of certificates", () => LoadAuthorities(authority));
        return own is null || trusted is null ? null : new MutualTls(own, trusted);
    }

    /// <summary>Why peers with the same authority would refuse this end's own certificate, or null.</summary>
    public string? OwnFault() => Fault(certificate, presented: null);

    public void Configure(TlsOptions options)
    {
        options.LocalCertificate = certificate;
        options.ClientCertificateMode = RemoteCertificateMode.RequireCertificate;
        options.RemoteCertificateMode = RemoteCertificateMode.RequireCertificate;
        options.RemoteCertificateValidation = (peer, presented, _) =>
            peer is not null && Fault(peer, presented) is null;
        options.OnAuthenticateAsClient = (_, client) => client.TargetHost = "partitions";
    }

    private static T? Load<T>(SettingsReader settings, string name, string wanted, Func<T> load)
        where T : class
    {
        try
        {
            return load();
        }
        catch (Exception error)
            when (error is CryptographicException or IOException or UnauthorizedAccessException or ArgumentException)
        {
            // Neither the value nor the error's text is shown, in case a key was given where its file's name belongs.
            var cause = (error.InnerException ?? error) is IOException or UnauthorizedAccessException
                ? "A file is missing or may not be read. "
                : "";
            settings.Fault($"Partitions:Tls:{name} cannot be loaded. {cause}Name {wanted}.");
            return null;
        }
    }

    private static X509Certificate2 LoadCertificate(string file, string? key, string? password)
    {
        var bytes = File.ReadAllBytes(file);
        if (bytes.AsSpan().IndexOf("-----BEGIN"u8) >= 0)
        {
            // Windows cannot shake hands with a key that was read from PEM.
            using var pem = password is null
                ? X509Certificate2.CreateFromPemFile(file, key)
                : X509Certificate2.CreateFromEncryptedPemFile(file, password, key);
            bytes = pem.Export(X509ContentType.Pkcs12, password);
        }

        var loaded = X509CertificateLoader.LoadPkcs12(bytes, password);
        return loaded.HasPrivateKey ? loaded : throw new CryptographicException("The certificate has no private key.");
    }

    private static X509Certificate2Collection LoadAuthorities(string file)
    {
        var loaded = new X509Certificate2Collection();
        loaded.ImportFromPemFile(file);
        return loaded.Count > 0 ? loaded : throw new CryptographicException("The file holds no certificate.");
    }

    private string? Fault(X509Certificate2 candidate, X509Chain? presented)
    {
        using var chain = new X509Chain();
        chain.ChainPolicy.TrustMode = X509ChainTrustMode.CustomRootTrust;
        chain.ChainPolicy.RevocationMode = X509RevocationMode.NoCheck;
        chain.ChainPolicy.DisableCertificateDownloads = true;
        chain.ChainPolicy.CustomTrustStore.AddRange(authorities);
        chain.ChainPolicy.ExtraStore.AddRange(presented?.ChainPolicy.ExtraStore ?? []);
        return chain.Build(candidate)
            ? null
            : string.Join("; ", chain.ChainStatus.Select(status => status.StatusInformation.Trim()));
    }
}
